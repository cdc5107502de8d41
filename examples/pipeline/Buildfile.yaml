# Counts the words of each text, and sums the counts up. Once the summary is made, build/steps can be removed:
# it comes back only as far as a change calls for.

rules:
  build/summary.txt:
    check: shallow
    deps: $(map count, $(map split, $(glob texts/*.txt)))
    run: |
      awk '{ n[$2] += $1 } END { for (word in n) print n[word], word }' $^ | sort -k1,1nr -k2 | head -3 > $@

tasks:
  split:
    params: [text]
    target: $(text:texts/%.txt=build/steps/%.words)
    deps: $(text)
    run: tr -cs A-Za-z '\n' < $< | tr A-Z a-z > $@

  count:
    params: [words]
    target: $(words:.words=.counts)
    deps: $(words)
    run: sort $< | uniq -c > $@
