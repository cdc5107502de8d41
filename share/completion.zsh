#compdef incr
# Completion of incr for zsh. To use it, after compinit: source <(incr --completion zsh)

_incr() {
  local program=${(Q)words[1]} line
  local -a lines candidates
  [[ $program == '~/'* ]] && program=$HOME/${program:2}
  lines=(${(f)"$(command $program --complete zsh "${words[1,CURRENT-1]} $QIPREFIX$PREFIX" 2>/dev/null </dev/null)"})
  case $lines[1] in
    :files) compset -P 1 '[^/]#='; _files ;;
    :folders) compset -P 1 '[^/]#='; _files -/ ;;
    *)
      # _describe parts a word from its description at the first colon that has no backslash.
      for line in $lines; do
        candidates+=("${${${line%%$'\t'*}//\\/\\\\}//:/\\:}${${line#*$'\t'}:+:${line#*$'\t'}}")
      done
      _describe 'incr' candidates
      ;;
  esac
}

if [[ $funcstack[1] == _incr ]]; then _incr "$@"; else compdef _incr incr; fi
