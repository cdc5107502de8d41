namespace Incr.Tests.EndToEnd.AgainstMake;

/// <summary>
/// Writes a random Makefile from the idioms of real ones. Each recipe first writes its target's name to the FIFO
/// <c>../runs</c>: unlike a log file that is no effect, and unlike printed text it is not replayed by a restore. The
/// recipes that may be idle do not, since that would have them run in every build.
/// </summary>
internal sealed class ProjectGenerator(Random random)
{
    /// <summary>Where a recipe fails or kills the build, if the player has left a script for that.</summary>
    private const string FaultLine = "@test ! -e ../$@.fault || . ../$@.fault";

    private const string SleepLine = "@sleep 0.03";

    private readonly Project project = new();
    private readonly List<string> makefile = [];

    /// <summary>The targets that later rules may need.</summary>
    private readonly List<string> targets = [];

    /// <summary>The targets that only <c>all</c> needs.</summary>
    private readonly List<string> phonies = [];

    /// <summary>Of the rule that is being written. Its files and variables are named after it.</summary>
    private string name = "";

    public Project Generate()
    {
        Action[] idioms =
        [
            Concatenation, Concatenation, Concatenation, Compiles, Chain, Stamp, Stamp, CopyOfNewer, MoveIfChange,
            InnerBuild, Generator, Generator, Journal, Journal, Key, Deploy, Deploy, Disowned, LoopOfInnerBuilds,
            LoopOfInnerBuilds, PhonyCheck, PhonyCheck, ForcedHeader, IfChanged,
        ];
        for (var count = random.Next(4, 8); count > 0; count--)
        {
            name = $"{(char)('a' + project.Rules.Count)}";
            random.Pick(idioms)();
        }

        var goals = random.GetItems<string>([.. targets, .. phonies], 2).Union(targets).Union(phonies);
        string[] head = [".PHONY: all", $"all: {string.Join(' ', goals)}", "FORCE:"];
        project.Sources["Makefile"] = string.Join('\n', [.. head, .. makefile, ""]);
        return project;
    }

    private void Concatenation()
    {
        var (rule, flag) = WithFlag(new Rule($"{name}.out", Treatment.Pure, Inputs()) { CanFault = true });
        var unlisted = random.OneIn(3) ? Source() : null;
        rule = rule with { IsSlow = random.OneIn(2), Unlisted = [.. rule.Unlisted, .. SidesOf(rule, unlisted)] };
        var read = string.Join(' ', SidesOf(rule, unlisted).Prepend("$^"));
        Add(rule, $"cat {read} > $@", FaultLine, $"{flag} >> $@");
    }

    private void Compiles()
    {
        project.Sources["common.h"] = "#define COMMON «common.h»\n";
        var (hasDepfiles, flag) = (!random.OneIn(3), Variable());
        string[] objects = [$"{name}1.o", $"{name}2.o"];
        makefile.Add($"{name}%.o: {name}%.c\n\t@echo $@ > ../runs\n\t{SleepLine}\n\t{FaultLine}");
        makefile.Add($"\tcc {(hasDepfiles ? "-MMD -MP " : "")}-DFLAG={flag} -c $< -o $@");
        if (hasDepfiles)
            makefile.Add($"-include {name}1.d {name}2.d");
        foreach (var target in objects)
        {
            var source = Path.ChangeExtension(target, "c");
            project.Sources[source] =
                $"#include \"common.h\"\n/* «{name}.comment» */\n"
                + $"int {target[..2]}[] = {{ COMMON, FLAG, «{source}» }};\n";
            var rule = new Rule(target, Treatment.Pure, source) { Unlisted = ["common.h"], Settings = [Flag] };
            project.Rules.Add(rule with { IsCompiled = true, IsSlow = true, CanFault = true });
        }

        // Under make, a member that is no longer listed stays in the archive.
        var isArchive = random.OneIn(2);
        var linked = new Rule(isArchive ? $"{name}.a" : $"{name}.so", Treatment.Pure, objects) { IsCompiled = true };
        Add(
            linked with { Settings = [$"{name}.members"] },
            header: $"{linked.Target}: {objects[0]} $(if $(filter 1,«{name}.members»),,{objects[1]}) | {objects[1]}",
            [isArchive ? $"ar rcD $@ {random.Pick("$^", "$?")}" : "cc -nostdlib -shared -o $@ $^"]
        );
    }

    private void Chain()
    {
        var source = Source();
        var stem = Path.GetFileNameWithoutExtension(source);
        var (middle, flag) = WithFlag(new Rule($"{stem}.{name}-mid", Treatment.Pure, source) { Outputs = [] });
        Add(middle, header: $"%.{name}-mid: %.txt", ["cat $< > $@", $"{flag} >> $@"]);
        targets.Remove(middle.Target);
        var end = new Rule($"{stem}.{name}-end", Treatment.Pure, middle.Target)
        {
            Unlisted = [.. middle.Inputs],
            Settings = middle.Settings,
        };
        Add(end, header: $"%.{name}-end: %.{name}-mid", ["tr a-z A-Z < $< > $@"]);
    }

    /// <summary>The real result is a side file, which the rules that need the stamp read.</summary>
    private void Stamp()
    {
        var (rule, flag) = WithFlag(new Rule($"{name}.stamp", Treatment.Pure, Inputs()) { CanFault = true });
        rule = rule with { Outputs = [rule.Target, $"{name}.side"], IsSlow = random.OneIn(2) };
        var mark = random.Pick("touch $@", "echo done > $@");
        Add(rule, $"cat $^ > {name}.side", FaultLine, $"{flag} >> {name}.side", mark);
    }

    private void CopyOfNewer()
    {
        var rule = new Rule($"{name}.copied", Treatment.Pure, [.. new[] { Source(), Source() }.Distinct()]);
        rule = rule with { Outputs = [rule.Target, .. rule.Prerequisites.Select(source => $"{name}-{source}")] };
        Add(rule, $"for each in $?; do cat $$each > {name}-$$each; done", "touch $@");
    }

    private void MoveIfChange()
    {
        var isForced = random.OneIn(2);
        var (rule, flag) = WithFlag(new($"{name}.moved", isForced ? Treatment.Forced : Treatment.Varying, Source()));
        Add(
            rule,
            header: $"{rule.Target}: {rule.Prerequisites[0]}{(isForced ? " FORCE" : "")}",
            ["cat $< > $@.tmp", $"{flag} >> $@.tmp", "if cmp -s $@.tmp $@; then rm $@.tmp; else mv $@.tmp $@; fi"]
        );
    }

    private void InnerBuild()
    {
        var rule = new Rule($"{name}/inner.out", Treatment.Pure, Source()) { Settings = [Flag] };
        makefile.Add($"{rule.Target}: FORCE\n\t$(MAKE) -C {name} INNER_FLAG={Variable()}");
        project.Sources[$"{name}/Makefile"] =
            $"inner.out: ../{rule.Prerequisites[0]}\n\t@echo {rule.Target} > ../../runs\n"
            + "\tcat $< > $@\n\techo $(INNER_FLAG) >> $@\n";
        project.Rules.Add(rule);
        targets.Add(rule.Target);
    }

    /// <summary>Two inner builds in a shell loop or a script, of which the second needs what the first has made.</summary>
    private void LoopOfInnerBuilds()
    {
        var first = new Rule($"{name}/one/inner.out", Treatment.Pure, Source()) { Settings = [Flag] };
        var second = new Rule($"{name}/two/inner.out", Treatment.Pure, first.Target) { Settings = [Flag] };
        var flag = $"INNER_FLAG={Variable()}";
        project.Sources[$"{name}.sh"] = $"for each in one two; do \"$@\" -C {name}/$each || exit; done\n";
        var loop = random.Pick(
            $"for each in one two; do $(MAKE) -C {name}/$$each {flag} || exit; done",
            $"set -e; for each in {name}/*; do echo in $$each; (cd $$each && $(MAKE) {flag}); done",
            $"sh {name}.sh $(MAKE) {flag}"
        );
        makefile.Add($"{first.Target}: FORCE\n\tcd {name}/one && $(MAKE) {flag}");
        makefile.Add($"{second.Target}: FORCE\n\t{loop}");
        foreach (var rule in (Rule[])[first, second])
        {
            project.Sources[$"{Path.GetDirectoryName(rule.Target)}/Makefile"] =
                $"inner.out: ../../{rule.Prerequisites[0]}\n\t@echo {rule.Target} > ../../../runs\n"
                + "\tcat $< > $@\n\techo $(INNER_FLAG) >> $@\n";
            project.Rules.Add(rule);
        }

        targets.Add(second.Target);
    }

    /// <summary>A phony recipe that only looks and tells, so that what it printed may be replayed.</summary>
    private void PhonyCheck()
    {
        var (rule, flag) = WithFlag(new Rule($"{name}.check", Treatment.Varying) { Outputs = [], IsHeard = true });
        var look = random.Pick($"cat {Source()}", $"cksum < {Source()}", "ls source*.txt | cksum");
        makefile.Add($".PHONY: {rule.Target}\n{rule.Target}:\n\t@echo $@ says $$({look}) $$({flag})");
        project.Rules.Add(rule);
        phonies.Add(rule.Target);
    }

    /// <summary>A forced recipe that leaves its target alone unless the content would change.</summary>
    private void ForcedHeader()
    {
        var source = Source();
        var (rule, flag) = WithFlag(new Rule($"{name}.header", Treatment.Varying));
        makefile.Add(
            $"{rule.Target}: FORCE\n\t@{{ cat {source}; {flag}; }} > $@.tmp; "
                + "if cmp -s $@.tmp $@; then rm $@.tmp; else mv $@.tmp $@; fi"
        );
        project.Rules.Add(rule with { Unlisted = [source, .. rule.Unlisted] });
        targets.Add(rule.Target);
    }

    /// <summary>Kbuild's way: a forced recipe that is empty unless an input or the saved command differs.</summary>
    private void IfChanged()
    {
        var rule = new Rule($"{name}.forced", Treatment.Varying, Source()) { Settings = [Flag] };
        var flag = Variable();
        makefile.Add($"-include {name}.cmd");
        makefile.Add(
            $"{rule.Target}: {rule.Prerequisites[0]} FORCE\n"
                + $"\t$(if $(filter-out FORCE,$?)$(filter-out $({name}_saved),{flag}),echo $@ > ../runs; "
                + $"cat $< > $@; echo {flag} >> $@; echo '{name}_saved := {flag}' > {name}.cmd)"
        );
        project.Rules.Add(rule);
        targets.Add(rule.Target);
    }

    private void Generator()
    {
        var (script, unlisted, isVouchedFor) = ($"{name}.pl", Source(), random.OneIn(3));
        project.Sources[script] =
            $"push @ARGV, '{unlisted}'; print while <>; print \"$ENV{{{Flag}}} «{script}»\\n\";\n";
        Variable();
        makefile.Add($"export {Flag}");
        if (isVouchedFor)
            makefile.Add($".INCR_PURE: {name}.%");
        var rule = new Rule($"{name}.gen", isVouchedFor ? Treatment.Pure : Treatment.Unknown, Inputs())
        {
            Unlisted = [script, unlisted],
            Settings = [Flag],
            IsSlow = true,
            CanFault = true,
        };
        Add(rule, "echo generated > $@", FaultLine, $"perl {script} $^ >> $@");
    }

    /// <summary>A recipe that builds on what it left last time: in its target, a log, a counter or a source.</summary>
    private void Journal()
    {
        var (target, line) = ($"{name}.done", $"echo $? {Variable()} «{name}.recipe»");
        var (journal, command) = random.Pick(
            (target, $"{line} >> $@"),
            (target, $"{{ cat $@ 2> /dev/null; {line}; }} > $@.tmp; mv $@.tmp $@"),
            ($"{name}.log", $"{line} >> {name}.log"),
            ($"{name}.count", $"n=$$(cat {name}.count 2> /dev/null | wc -l); seq 0 $$n > {name}.count"),
            ($"{name}.patched", $"sed -i \"\\$$a $$({line})\" {name}.patched")
        );
        if (journal == $"{name}.patched")
            project.Patched.Add(journal);
        var rule = new Rule(target, Treatment.AsMake, Inputs()) { Journal = journal, Outputs = [] };
        Add(rule with { IsSlow = random.OneIn(2), CanFault = true }, command, FaultLine, "touch $@");
    }

    private void Key()
    {
        var (key, generate) = ($"{name}.key", $"od -An -N16 -tx1 /dev/urandom > {name}.key");
        var edit = $"true {Variable()} «{name}.recipe»";
        if (random.OneIn(2))
        {
            Add(new Rule(key, Treatment.AsMake) { Key = key, Outputs = [], IsSlow = true }, $"{generate}; {edit}");
            return;
        }

        var rule = new Rule($"{name}.signed", Treatment.Varying, Inputs()) { Key = key, IsSlow = true };
        Add(rule, $"test -e {key} || {generate}; {edit}", "cat $^ > $@");
    }

    /// <summary>A file outside the project stands for a server.</summary>
    private void Deploy()
    {
        var rule = new Rule($"{name}.deployed", Treatment.AsMake, Inputs()) { Outputs = [$"../server/{name}"] };
        Add(
            rule with { IsSlow = true, CanFault = true },
            $"cat $^ > ../server/{name}; true {Variable()} «{name}.recipe»",
            FaultLine,
            random.Pick("touch $@", "echo done > $@")
        );
    }

    /// <summary>A pure recipe that a special target takes out of incr's hands.</summary>
    private void Disowned()
    {
        var (special, rule) = random.Pick(
            (".INCR_AS_MAKE", new Rule($"{name}.plain", Treatment.AsMake, Inputs())),
            (".INCR_UNOBSERVED", new Rule($"{name}.plain", Treatment.Unknown, Source()))
        );
        makefile.Add($"{special}: {random.Pick(rule.Target, $"{name}.%")}");
        Add(rule with { IsSlow = true, Settings = [$"{name}.recipe"] }, $"cat $^ > $@; true «{name}.recipe»");
    }

    /// <summary>The name of the rule's variable, and of the setting that gives its value.</summary>
    private string Flag => $"RULE_{name.ToUpperInvariant()}_FLAG";

    /// <summary>Defines the rule's variable in the Makefile, on the command line or in the environment.</summary>
    /// <returns>A reference to it.</returns>
    private string Variable()
    {
        var assignment = $"{Flag}=«{Flag}» ";
        random.Pick<Action>(
            () => makefile.Add(assignment.TrimEnd()),
            () => project.Definitions += assignment,
            () => project.Environment += assignment
        )();
        return $"$({Flag})";
    }

    /// <returns>A command that prints a value which make does not track, and the rule with that input.</returns>
    private (Rule Rule, string Command) WithFlag(Rule rule)
    {
        switch (random.Next(5))
        {
            case 0:
                return (rule with { Settings = [$"{name}.recipe"] }, $"echo «{name}.recipe»");
            case 1:
                Variable();
                makefile.Add($"export {Flag}");
                project.Sources[$"{name}.sh"] = $"echo ${Flag}\n";
                return (rule with { Settings = [Flag] }, $"sh {name}.sh");
            case 2:
                return (rule with { Settings = [Flag] }, $"echo {Variable()}");
            default:
                var source = Source();
                project.Sources[$"{name}-probe.sh"] = "cat \"$1\"\n";
                var probe = random.Pick(
                    $"cat {source}",
                    $"sh {name}-probe.sh {source}",
                    $"cp {source} {name}.probe && cat {name}.probe; rm -f {name}.probe"
                );
                makefile.Add($"{name}_answer {random.Pick(":=", "=", "+=")} $(shell {probe})");
                return (rule with { Unlisted = [source] }, $"echo $({name}_answer)");
        }
    }

    private string Source()
    {
        var source = $"source{random.Next(4)}.txt";
        project.Sources[source] = $"{source} «{source}»\n";
        return source;
    }

    private string[] Inputs() =>
        [
            .. Enumerable
                .Range(0, random.Next(1, 3))
                .Select(_ => targets is [] || random.OneIn(3) ? Source() : random.Pick([.. targets]))
                .Distinct(),
        ];

    /// <summary>The side files of a rule's prerequisites, and a source, if there is one.</summary>
    private IEnumerable<string> SidesOf(Rule rule, string? source) =>
        project
            .Rules.Where(other => rule.Prerequisites.Contains(other.Target))
            .SelectMany(other => other.Outputs.Skip(1))
            .Concat(source is null ? [] : [source]);

    private void Add(Rule rule, params string[] lines) =>
        Add(rule, $"{rule.Target}: {string.Join(' ', rule.Prerequisites)}", lines);

    private void Add(Rule rule, string header, IEnumerable<string> lines)
    {
        string[] recipe = ["@echo $@ > ../runs", .. rule.IsSlow ? [SleepLine] : Array.Empty<string>(), .. lines];
        makefile.Add(string.Join("\n\t", [header, .. recipe]));
        project.Rules.Add(rule);
        targets.Add(rule.Target);
    }
}
