namespace Incr.Tests.EndToEnd;

public sealed class RemovedHeaderTests
{
    [Fact]
    public async Task A_compile_that_was_restored_for_one_removed_header_is_redone_for_the_next()
    {
        using var project = new RealProject { ["far/a.h"] = "far\n", ["far/b.h"] = "far\n" };
        project["main.c"] = "#include <a.h>\n#include <b.h>\n";
        project["Makefile"] = "main.o: main.c ; cc -E -P -Inear -Ifar -MMD -MP $< > $@\n-include main.d";

        await project.ExpectAsync(
            "mkdir near; incr; for name in a b; do echo near > near/$name.h; incr; rm near/$name.h; incr; done"
        );

        Assert.Equal("far\nfar\n", project["main.o"]);
    }
}
