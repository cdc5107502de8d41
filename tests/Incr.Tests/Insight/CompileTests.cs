namespace Incr.Tests.Insight;

/// <summary>Picking compiles out of scripts that need no shell to be understood.</summary>
public sealed class CompileTests
{
    [Theory]
    [InlineData("cc -c a.c -o a.o", "a.c: cc|-c|a.c|-o|a.o")]
    [InlineData("echo CC a.c && mkdir -p o; cc -c a.c 2>log >/dev/null && mv a.o o", "a.c: cc|-c|a.c")]
    [InlineData("echo gcc -c a.c -o a.o; install -c -o root a.c /x; rm -f cc a.c", "")]
    [InlineData(
        "CCACHE_DIR=/c env X=1 ccache distcc arm-none-eabi-g++-12 -c a.cc",
        "a.cc: arm-none-eabi-g++-12|-c|a.cc"
    )]
    [InlineData("/bin/sh ../libtool --tag=CC --mode=compile gcc -c -o a.lo a.c", "a.c: gcc|-c|-o|a.lo|a.c")]
    [InlineData("distcc -c a.c -o a.o", "a.c: cc|-c|a.c|-o|a.o")]
    [InlineData("ccache ./mycomp -c a.c -o a.o", "a.c: ./mycomp|-c|a.c|-o|a.o")]
    [InlineData("(cd sub && cc -c ../a.c); cc -c b.c", "in sub, a.c: cc|-c|../a.c\nb.c: cc|-c|b.c")]
    [InlineData("if true; then cc -c a.c; else c++ -c b.cpp; fi # cc -c c.c", "a.c: cc|-c|a.c\nb.cpp: c++|-c|b.cpp")]
    [InlineData("(cd sub; case x in x) :;; esac; cc -c a.c)", "in sub, sub/a.c: cc|-c|a.c")]
    [InlineData("pushd sub; cc -c a.c; popd; cc -c b.c", "in sub, sub/a.c: cc|-c|a.c\nb.c: cc|-c|b.c")]
    [InlineData("sh -ec 'cd sub; cc -c a.c'", "in sub, sub/a.c: cc|-c|a.c")]
    [InlineData("cc -O2 a.c b.c c.o -o app -L. -l m -Wl,-z,now", "a.c: cc|-c|-O2|a.c\nb.c: cc|-c|-O2|b.c")]
    [InlineData("cc -o app a.o; cc -E a.c; cc -MM a.c; cc -c a.S", "")]
    [InlineData("cc -include pre.c -MT x.c -x c -c a.inc", "a.inc: cc|-include|pre.c|-MT|x.c|-x|c|-c|a.inc")]
    [InlineData(
        "cc '-DA=\"x y\"' -DB=\\\"z\\\" \\\n -c 'my file.c'",
        "my file.c: cc|-DA=\"x y\"|-DB=\"z\"|-c|my file.c"
    )]
    [InlineData("cat <<E\ncc -c no.c\nE\ncc -c a.c", "a.c: cc|-c|a.c")]
    public void A_compile_is_picked_out_of_its_script(string script, string expected)
    {
        var project = new FakeProject();
        var root = project.Disk.Root;

        var result = Explore(project, (_, _, take) =>
            take(new TargetSurveyed("a", IsPhony: false, [], []) { Scripts = [new(script)] })
        );

        Assert.Equal(
            expected,
            string.Join(
                '\n',
                result.Compiles.Select(each =>
                    (each.Folder == root ? "" : $"in {Paths.Within(root, each.Folder)}, ")
                    + $"{Paths.Within(root, each.Source)}: {string.Join('|', each.Arguments)}"
                )
            )
        );
    }

    [Theory]
    [InlineData(false, "a.c")]
    [InlineData(true, "a.c b.c c.c")]
    public void A_survey_finds_what_is_up_to_date_too_and_runs_nothing(bool goesOn, string sources)
    {
        var project = new FakeProject(
            """
            rules:
              app: {deps: [a.o], run: cat $@ $^}
              "%.o": {deps: ["%.c"], run: cc $@ $< -c}
              test: {phony: true, deps: [b.o], run: hook}
              short: {program: [c.c]}
            """,
            "a.c",
            "b.c",
            "c.c"
        );
        project.Runs("a.o app");

        var result = Explore(project, (host, request, take) =>
            Assert.True(
                new Surveyor(
                    host with
                    {
                        Report = happened => take((TargetSurveyed)happened),
                    },
                    new BuildfileReader(),
                    request
                ).Survey([], goesOn)
            )
        );

        Assert.Equal(sources, string.Join(' ', result.Compiles.Select(each => Paths.NameOf(each.Source))));
        Assert.Empty(project.Runner.Launches);
    }

    private static SurveyResult Explore(
        FakeProject project,
        Action<BuildHost, RuleRequest, Action<TargetSurveyed>> survey
    ) =>
        (SurveyResult)
            project
                .With("", (host, request, _) =>
                {
                    using var collector = new SurveyCollector(host, wantsCompiles: true, own: null, ["incr"]);
                    survey(host, request, collector.Take);
                    return collector.Result;
                })
                .Answer!;
}
