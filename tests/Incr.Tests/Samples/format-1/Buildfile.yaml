rules:
  out:
    deps: $(glob *.in)
    depfile: out.d
    run: |
      read -r a < $<; read -r b < header
      echo $a $b > $@
      echo "$@: header" > out.d
