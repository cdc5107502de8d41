settings: {unobserved: ["/*"]}
rules:
  out:
    run: |
      i=0; while test $i -lt 30000; do i=$((i + 1)); done
      read word < data; echo $word > out.side; echo $word > $@
