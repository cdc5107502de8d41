# Completion of incr for bash. To use it: source <(incr --completion bash)

_incr() {
  local program=$1
  [[ $program == '~/'* ]] && program=$HOME/${program:2}
  mapfile -t COMPREPLY < <(command "$program" --complete bash "${COMP_LINE:0:COMP_POINT}" "$2" 2>/dev/null </dev/null)
  case ${COMPREPLY[0]-} in
    :files) COMPREPLY=() && compopt -o default ;;
    :folders) COMPREPLY=() && compopt -o dirnames ;;
  esac
}

complete -F _incr incr
