# The work is in scripts/task, which the justfile calls too.
TARGETS := build test lint generate paper-figures check-published check-results check-power fleet audit-power bench dist test-slurm test-install clean

# Passed through the environment, so that no shell reads them as code.
export PRICES NODE OUT DATA

.PHONY: $(TARGETS)
$(TARGETS):
	@sh scripts/task $@
