settings: {unobserved: ["/*"]}
default: [packed, loose, "$(patsubst %,group%,1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39 40 41 42 43 44 45 46 47 48 49 50)"]
rules:
  packed:
    run: read word < old.in; echo $word > $@; echo $word > side
  loose:
    deps: new.in
    run: read word < $<; echo $word > $@
  group1:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group2:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group3:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group4:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group5:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group6:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group7:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group8:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group9:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group10:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group11:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group12:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group13:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group14:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group15:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group16:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group17:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group18:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group19:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group20:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group21:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group22:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group23:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group24:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group25:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group26:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group27:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group28:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group29:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group30:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group31:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group32:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group33:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group34:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group35:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group36:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group37:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group38:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group39:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group40:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group41:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group42:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group43:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group44:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group45:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group46:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group47:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group48:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group49:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
  group50:
    doc: It makes this file long enough to be kept as it was parsed.
    phony: true
