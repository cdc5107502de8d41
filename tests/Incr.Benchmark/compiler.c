/* Stands in for a compiler and an archiver, so that what is timed is the build tool.
 *
 *   compiler compile OUT SOURCE    reads the source and each header that it names, and writes OUT.d
 *   compiler archive OUT INPUT...  reads the inputs
 *
 * Either way OUT gets a hash of all that was read. Under the name cc it only scans, for a compile that runs remotely:
 *
 *   cc -I. SOURCE -M ...           reads the source and its headers, and prints their names */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint64_t hash = 0xcbf29ce484222325;

static FILE *must_open(const char *path, const char *mode)
{
    FILE *file = fopen(path, mode);
    if (file == NULL) {
        perror(path);
        exit(1);
    }
    return file;
}

static void hash_file(const char *path)
{
    unsigned char block[4096];
    FILE *file = must_open(path, "rb");
    for (size_t size; (size = fread(block, 1, sizeof block, file)) > 0;)
        for (size_t i = 0; i < size; i++)
            hash = (hash ^ block[i]) * 0x100000001b3;
    fclose(file);
}

static void follow_includes(const char *object, const char *source, FILE *depfile)
{
    char line[1024], header[1024];
    FILE *text = must_open(source, "r");
    fprintf(depfile, "%s: %s", object, source);
    while (fgets(line, sizeof line, text) != NULL) {
        if (sscanf(line, "#include \"%1023[^\"]", header) == 1) {
            hash_file(header);
            fprintf(depfile, " \\\n %s", header);
        }
    }
    fputs("\n", depfile);
    fclose(depfile);
    fclose(text);
}

int main(int argc, char **argv)
{
    if (argc < 4)
        return 2;
    if (argv[1][0] == '-') {
        if (strcmp(argv[3], "-M") == 0)
            follow_includes("scanned.o", argv[2], stdout);
        return 0;
    }
    for (int i = 3; i < argc; i++)
        hash_file(argv[i]);
    if (strcmp(argv[1], "compile") == 0) {
        char depfile[1024];
        snprintf(depfile, sizeof depfile, "%s.d", argv[2]);
        follow_includes(argv[2], argv[3], must_open(depfile, "w"));
    }

    FILE *output = must_open(argv[2], "w");
    fprintf(output, "%016llx\n", (unsigned long long)hash);
    return fclose(output) != 0;
}
