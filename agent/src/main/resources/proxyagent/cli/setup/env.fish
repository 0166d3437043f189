# Written by "proxyagent setup", and read by fish. It can be read more than once.
set -l flag @flag@

# An inherited flag goes first, since no JVM starts with it once the jar is gone.
set -l all (string replace -- " $flag " ' ' " $JAVA_TOOL_OPTIONS " | string trim)

if test -r @jar@; and @usable@
    string replace -q -- " $flag=" '' " $all"; or set all (string trim -- "$flag $all")
    test -n "$PROXYAGENT_SYSTEM"; or set -gx PROXYAGENT_SYSTEM true
end

if test -n "$all"
    set -gx JAVA_TOOL_OPTIONS "$all"
else if set -qg JAVA_TOOL_OPTIONS
    set -eg JAVA_TOOL_OPTIONS
end
