# Written by "proxyagent setup", and read by csh and tcsh. It can be read more than once.
set _proxyagent_flag = @flag@
if ( -r @jar@ && { @usable@ } ) then
  if ( ! $?JAVA_TOOL_OPTIONS ) then
    setenv JAVA_TOOL_OPTIONS $_proxyagent_flag:q
  else if ( $JAVA_TOOL_OPTIONS:q !~ *-javaagent:*/proxyagent/proxyagent.jar* ) then
    setenv JAVA_TOOL_OPTIONS $_proxyagent_flag:q" "$JAVA_TOOL_OPTIONS:q
  endif
  if ( ! $?PROXYAGENT_SYSTEM ) setenv PROXYAGENT_SYSTEM true
endif
unset _proxyagent_flag
