# Turns a program's --help into sections of a manual page. The help of its commands may follow, each
# of which becomes a subsection with the flags that the program's own help does not have.

function begin_section(name) {
    if (!is_in_command && section != name) {
        print ".SH " name
    }
    section = name
}

/^[Uu]sage: / {
    sub(/^[Uu]sage: /, "")
    is_in_command = NR > 1
    if (!is_in_command) {
        print ".SH SYNOPSIS\n" bold($1) roff(substr($0, length($1) + 1))
        begin_section("DESCRIPTION")
    } else {
        if (!commands++) {
            print ".SH FURTHER OPTIONS OF EACH COMMAND"
        }
        print ".SS " roff($0)
    }
    is_after_entry = 0
    next
}

/^$/ || /^(commands|flags):$/ {
    next
}

# An entry is a name with its arguments, and after two blanks or on the next line, its meaning.
/^  [^ ]/ {
    entry = substr($0, 3) "  "
    is_shown = !is_in_command || !(entry in common)
    if (!is_in_command) {
        common[entry] = 1
    }
    begin_section($1 ~ /^-/ ? "OPTIONS" : "COMMANDS")
    is_after_entry = 1
    gap = index(entry, "  ")
    meaning = trim(substr(entry, gap))
    if (is_shown) {
        print ".TP\n" bold($1) roff(substr(entry, length($1) + 1, gap - length($1) - 1))
    }
    if (is_shown && meaning != "") {
        print roff(meaning)
    }
    next
}

/^ / {
    if (is_shown) {
        print roff(trim($0))
    }
    next
}

{
    if (is_after_entry) {
        print ".PP"
    }
    is_after_entry = 0
    print roff($0)
}
