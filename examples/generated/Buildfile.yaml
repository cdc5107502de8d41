# A generator writes a source for each line of greetings.txt. What is compiled is known only once it has run.

rules:
  build/greet:
    program: [main.c, $(lines build/greetings/sources)]

  build/greetings:
    deps: [build/generate, greetings.txt]
    run: mkdir $@ && build/generate $@ < greetings.txt

  build/generate:
    program: [generate.c]
