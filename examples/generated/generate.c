/* generate FOLDER: for each "LANGUAGE WORD" read, writes LANGUAGE.c; then all.c, which calls them, and a list of these. */
#include <stdio.h>
#include <stdlib.h>

static const char *folder;
static FILE *sources;

static FILE *create(const char *name, const char *suffix) {
  char path[4096];
  snprintf(path, sizeof path, "%s/%s%s", folder, name, suffix);
  FILE *file = fopen(path, "w");
  if (!file) {
    perror(path);
    exit(1);
  }
  if (sources)
    fprintf(sources, "%s\n", path);
  return file;
}

int main(int count, char **words) {
  if (count != 2)
    return 2;
  folder = words[1];
  sources = create("sources", "");
  FILE *all = create("all", ".c");
  fputs("void greet_all(void) {\n", all);

  char language[64], word[64];
  while (scanf("%63s %63s", language, word) == 2) {
    FILE *one = create(language, ".c");
    fprintf(one, "#include <stdio.h>\nvoid %s(void) { puts(\"%s\"); }\n", language, word);
    fclose(one);
    fprintf(all, "  void %s(void);\n  %s();\n", language, language);
  }
  fputs("}\n", all);
  return fclose(all) || fclose(sources);
}
