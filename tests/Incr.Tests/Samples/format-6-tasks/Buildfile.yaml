settings: {unobserved: ["/*"]}
tasks:
  first:
    params: [file]
    deps: $(file)
    run: read -r a < $<; echo $a
rules:
  out:
    check: shallow
    deps: [middle, api]
    fingerprint: {api: read -r a < $<; echo $a}
    run: read -r a < $<; echo $a > $@
  middle:
    run: echo $(first a.in) > $@
