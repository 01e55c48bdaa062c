# Turns sbpjac.h into sections of a manual page. A comment that starts with "----" opens a
# subsection, and any other is shown under the declarations that follow it.

# Adds a line to `comment`, as roff. Lines that are laid out with blanks stay as they are.
function add_comment_line(line,    is_laid_out) {
    sub(/^(\/\*| \*\/?) ?/, "", line)
    sub(/ *\*\/$/, "", line)
    if (match(line, /^[A-Z][a-z]+\. +[A-Z]/) && !has_declarations) {
        comment = comment ".TP\n" bold(trim(substr(line, 1, RLENGTH - 1))) "\n"
        line = substr(line, RLENGTH)
    }
    is_laid_out = line ~ /^    / && was_blank_or_laid_out
    was_blank_or_laid_out = is_laid_out || line == ""
    if (line == "") {
        comment = comment ".sp\n"
    } else if (is_laid_out) {
        comment = comment ".nf\n" roff(line) "\n.fi\n"
    } else {
        comment = comment roff(trim(line)) "\n"
    }
}

function end_paragraph() {
    if (comment != "" && is_in_group) {
        printf ".RS\n%s.RE\n", comment
    } else if (comment != "") {
        printf ".PP\n%s", comment
    }
    comment = ""
    is_in_group = 0
}

# One declaration with its name in bold and a hanging indent, and then its own remark.
function print_declaration(text,    remark) {
    gsub(/SBPJAC_API /, "", text)
    gsub(/ +/, " ", text)
    if (match(text, /\/\*.*\*\//)) {
        remark = " \\(em " roff(trim(substr(text, RSTART + 2, RLENGTH - 4)))
        text = substr(text, 1, RSTART - 1)
    }
    sub(/, *$/, "", text)
    text = trim(text)
    if (!is_in_group) {
        print ".PP"
    }
    is_in_group = has_declarations = 1
    if (!match(text, /sbpjac_[a-z0-9_]+[(;]/)) {
        match(text, /SBPJAC_[A-Z0-9_]+ /)
    }
    print ".in +8n\n.ti -8n"
    print roff(substr(text, 1, RSTART - 1)) bold(substr(text, RSTART, RLENGTH - 1)) \
        roff(substr(text, RSTART + RLENGTH - 1)) remark
    print ".in -8n"
}

NR == 1 {
    print ".SH DESCRIPTION"
}

/^\/\* ---- / {
    end_paragraph()
    sub(/^\/\* ---- /, "")
    is_in_comment = $0 !~ /\*\/$/
    match($0, /[.:,]| \*\/$|$/)
    title = substr($0, 1, RSTART - 1)
    print ".SS " roff(title)
    if ($0 != title " */") {
        add_comment_line($0)
    }
    next
}

/^\/\*/ || is_in_comment {
    if (is_in_group) {
        end_paragraph()
    }
    add_comment_line($0)
    is_in_comment = $0 !~ /\*\/$/
    next
}

/^$/ || /^#/ {
    end_paragraph()
    next
}

/^(extern|enum|})/ {
    next
}

# A remark on the constants that follow.
/^ +\/\*.*\*\/$/ && declaration == "" {
    gsub(/\/\*|\*\//, "")
    print "\\fI" roff(trim($0)) "\\fR\n.br"
    next
}

{
    declaration = declaration " " $0
    if (declaration ~ /;| = /) {
        print_declaration(declaration)
        declaration = ""
    }
}
