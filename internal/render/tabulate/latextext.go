package tabulate

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// latexSymbols spells characters with what LaTeX has when no package is loaded.
// Brackets and the star are braced because \\ would take them as its arguments at the start of a row.
var latexSymbols = func() map[rune]string {
	symbols := map[rune]string{}
	for format, pairs := range map[string]string{
		`\%s`:  `{{ }} $$ && ## %% __`,
		`{%s}`: `[[ ]] ** ‘` + "`" + ` ’' “` + "``" + ` ”'' –-- —---`,
		`\%s{}`: `\textbackslash ^textasciicircum ~textasciitilde <textless >textgreater |textbar ` + "`textasciigrave " +
			`€texteuro £pounds ¥textyen ¢textcent °textdegree §S ¶P ©copyright ®textregistered †dag •textbullet ‰textperthousand …dots ` +
			`ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi ¡textexclamdown ¿textquestiondown`,
		`$%s$`: `−- ⁄/ οo ΑA ΒB ΕE ΖZ ΗH ΙI ΚK ΜM ΝN ΟO ΡP ΤT ΧX`,
		`$\%s$`: `αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi ρrho ςvarsigma σsigma ` +
			`τtau υupsilon φvarphi χchi ψpsi ωomega ΓGamma ΔDelta ∆Delta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega ` +
			`±pm ×times ÷div ·cdot ≤le ≥ge ≠ne ≈approx ∞infty √surd ∑Sigma ∂partial ∈in →to ←leftarrow ↑uparrow ↓downarrow ↔leftrightarrow`,
	} {
		for pair := range strings.FieldsSeq(pairs) {
			r, size := utf8.DecodeRuneInString(pair)
			symbols[r] = fmt.Sprintf(format, pair[size:])
		}
	}
	return symbols
}()

// latexAccents holds the command of each combining mark.
var latexAccents = map[rune]string{
	0x300: "`", 0x301: "'", 0x302: "^", 0x303: "~", 0x304: "=", 0x306: "u", 0x307: ".", 0x308: `"`, 0x30a: "r", 0x30b: "H", 0x30c: "v", 0x323: "d", 0x327: "c",
}

// latexWordLength is the longest word that is kept on one line.
const latexWordLength = 20

// escapeLaTeX returns ASCII that prints the text.
func escapeLaTeX(text string) string {
	var out strings.Builder
	for i, word := range strings.Split(norm.NFC.String(oneLine(text)), " ") {
		if i > 0 {
			out.WriteByte(' ')
		}
		long := utf8.RuneCountInString(word) > latexWordLength
		for j, piece := range strings.Split(word, "λ_opp") {
			if j > 0 {
				out.WriteString(`$\lambda^{\mathrm{opp}}$`)
			}
			for at, r := range piece {
				out.WriteString(latexRune(r))
				if long {
					out.WriteString(`\hspace{0pt plus .3pt}`)
				} else if r == '-' && strings.HasPrefix(piece[at:], "--") {
					out.WriteString("{}") // two hyphens are no dash
				}
			}
		}
	}
	return out.String()
}

// latexRune spells one character. One that pdfLaTeX has no font for is printed as its code point.
func latexRune(r rune) string {
	if symbol, ok := latexSymbols[r]; ok {
		return symbol
	}
	if r < utf8.RuneSelf {
		return string(r)
	}
	parts := []rune(norm.NFKD.String(string(r)))
	if len(parts) == 1 && parts[0] == r {
		return fmt.Sprintf("{[}U+%04X{]}", r)
	}
	var spelt string
	for _, part := range parts {
		if accent, ok := latexAccents[part]; ok {
			spelt = `\` + accent + "{" + spelt + "}"
		} else if unicode.IsMark(part) {
			return fmt.Sprintf("{[}U+%04X{]}", r)
		} else {
			spelt += latexRune(part)
		}
	}
	switch {
	case '₀' <= r && r <= 'ₜ':
		return `\textsubscript{` + spelt + "}"
	case '⁰' <= r && r <= 'ⁿ', strings.ContainsRune("¹²³™", r):
		return `\textsuperscript{` + spelt + "}"
	}
	return spelt
}

// latexWidth bounds the printed width of a character, in those of a digit.
func latexWidth(r rune) int {
	switch {
	case strings.Contains(latexRune(r), "U+"):
		return 10
	case r >= utf8.RuneSelf, unicode.IsUpper(r), strings.ContainsRune("mw@%&#+=<>", r):
		return 2
	}
	return 1
}
