using System.Reflection;
using System.Runtime.InteropServices;
using Incr.Tests.EndToEnd;

namespace Incr.Tests.Platform;

public sealed class MuslTests
{
    [FactWith("musl-gcc")]
    public async Task Each_function_that_incr_takes_from_the_C_library_is_in_musl_too()
    {
        const BindingFlags Any = BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;
        var names = typeof(Machine)
            .Assembly.GetTypes()
            .SelectMany(type => type.GetMethods(Any))
            .Where(method => method.IsDefined(typeof(LibraryImportAttribute)))
            .Select(method => method.Name)
            .ToHashSet();
        using var project = new RealProject
        {
            ["all.c"] = string.Concat(names.Select(name => $"void {name}(), *to_{name} = {name};\n")) + "int main() {}\n",
        };

        Assert.Contains("posix_spawn", names);
        await project.ExpectAsync("musl-gcc -w -fno-builtin all.c");
    }
}
