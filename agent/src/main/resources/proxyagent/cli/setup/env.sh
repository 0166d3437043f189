# Written by "proxyagent setup", and read by sh, bash, ksh and zsh. It can be read more than once.
_proxyagent_flag=@flag@
_proxyagent_all=" ${JAVA_TOOL_OPTIONS:+$JAVA_TOOL_OPTIONS }"

# An inherited flag goes first, since no JVM starts with it once the jar is gone.
case $_proxyagent_all in *" $_proxyagent_flag "*)
  _proxyagent_all="${_proxyagent_all%%" $_proxyagent_flag "*} ${_proxyagent_all#*" $_proxyagent_flag "}"
esac

if [ -r @jar@ ] && @usable@; then
  case $_proxyagent_all in
    *" $_proxyagent_flag="*) ;;
    *) _proxyagent_all=" $_proxyagent_flag$_proxyagent_all" ;;
  esac
  export PROXYAGENT_SYSTEM="${PROXYAGENT_SYSTEM:-true}"
fi

_proxyagent_all=${_proxyagent_all# }
if [ -n "$_proxyagent_all" ]; then
  export JAVA_TOOL_OPTIONS="${_proxyagent_all% }"
else
  unset JAVA_TOOL_OPTIONS
fi
unset _proxyagent_flag _proxyagent_all
