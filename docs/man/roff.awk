# What the readers of help and of the header share.

# The text as roff that shows exactly it, and that can be copied from the page into a shell.
function roff(text,    result, i, letter) {
    if (!("-" in ESCAPES)) {
        ESCAPES["-"] = "\\-"
        ESCAPES["\\"] = "\\e"
        ESCAPES["'"] = "\\(aq"
        ESCAPES["\""] = "\\(dq"
        ESCAPES["`"] = "\\(ga"
        ESCAPES["^"] = "\\(ha"
        ESCAPES["~"] = "\\(ti"
    }
    result = text ~ /^\./ ? "\\&" : ""
    for (i = 1; i <= length(text); i++) {
        letter = substr(text, i, 1)
        result = result (letter in ESCAPES ? ESCAPES[letter] : letter)
    }
    return result
}

function trim(text) {
    gsub(/^ +| +$/, "", text)
    return text
}

function bold(text) {
    return "\\fB" roff(text) "\\fR"
}
