namespace Incr.Buildfile.ShortForms;

/// <summary>The built-in tasks for C++ modules. A project without modules never has them parsed.</summary>
internal static class ModuleTasks
{
    /// <summary>This text is part of the reader's version.</summary>
    public const string Yaml = $$"""
        # gcc defines __cpp_modules only with a flag that newer versions of clang refuse.
        identify:
          params: [compiler]
          run: >-
            { $(compiler) -std=c++20 -fmodules-ts -dM -E -x c++ /dev/null 2>/dev/null
            || $(compiler) -dM -E -x c++ /dev/null; } | grep -E ' (__cplusplus|__cpp_modules|__clang_major__) '

        # The first line is the path of the list, which holds paths relative to itself.
        standard-modules:
          params: [command, list]
          run: list=$$($(command) -print-file-name=$(list)); echo "$$list"; cat "$$list" 2>/dev/null || true

        write:
          params: [file, text]
          target: $(file)
          run: printf '%s\n' '$(text)' > $@

        scan:
          params: [result, source, command, script, after]
          ignore: [after]
          target: $(result)
          deps: [$(source), $(script)]
          after: $(after)
          run: >-
            { $(command) -Dimport={{ModuleLines.RenamedImport}} -w -MD -MF $@.d -MT $@ -x c++ -E $<
            || printf '\n%s\n' '{{ModuleLines.FailureLine}}'; } | LC_ALL=C awk -f $(script) > $@
          depfile: $@.d

        # Without a map of its own, gcc keeps interfaces in gcm.cache in the working folder.
        gcc-unit:
          <<: &unit
            params: [object, source, command, interface, imports, places, after]
            ignore: [after]
            target: $(object)
            deps: [$(source), $(imports)]
            after: $(after)
            depfile: $@.d
          outputs: [$(interface), $@.map]
          run: >-
            printf '%s %s\n' $(places) > $@.map
            && $(command) -fmodule-mapper=$@.map$(if $(findstring ?, $@),?) -MD -MF $@.d -x c++ -c $< -o $@

        clang-unit:
          <<: *unit
          run: $(command) $(places) -MD -MF $@.d -x c++ -c $< -o $@

        # Only from version 16 on can clang write the interface and the object in one run.
        clang-interface:
          <<: *unit
          outputs: $(interface)
          run:
            - $(command) $(places) -MD -MF $@.d -x c++-module --precompile $< -o $(interface)
            - $(command) $(places) -Qunused-arguments -c $(interface) -o $@
        """;
}
