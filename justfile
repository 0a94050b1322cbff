# The work is in scripts/task, which the Makefile calls too.
# Variables come first here: just PRICES=file.csv NODE=ZP-26 paper-figures

export PRICES := env("PRICES", "")
export NODE := env("NODE", "")
export OUT := env("OUT", "")

# Build bin/bidcurve
build: (task "build")

# Run the tests
test: (task "test")

# Run go vet and golangci-lint
lint: (task "lint")

# Write the config reference and the JSON Schema
generate: (task "generate")

# Write the paper's figures and tables to results/, or with PRICES to out/paper-prices/
paper-figures: (task "paper-figures")

# Compare with the paper's published values
check-published: (task "check-published")

# Compare regenerated tables with results/
check-results: (task "check-results")

# Plant faults in the model, and see what catches each
check-power: (task "check-power")

# Run the study of CAISO's fleet on the published files in DATA
fleet: (task "fleet")

# Audit planted batteries at the prices in DATA
audit-power: (task "audit-power")

# Measure the speed targets
bench: (task "bench")

# Build a release archive in dist/
dist: (task "dist")

# Test on a two-node Slurm cluster on this machine
test-slurm: (task "test-slurm")

# Test the archive and go install outside the checkout
test-install: (task "test-install")

# Remove what was built; the cache and its downloads stay
clean: (task "clean")

[private]
task name:
    @sh scripts/task {{ name }}
