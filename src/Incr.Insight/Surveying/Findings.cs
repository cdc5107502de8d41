namespace Incr.Insight;

/// <summary>A <see cref="TargetSurveyed"/> with absolute names, which mean the same to every build.</summary>
public sealed record Target(
    string Name,
    bool IsPhony,
    bool IsGoal,
    string[] Inputs,
    string[] After,
    string[] OtherOutputs
);

/// <summary>What a survey has found, in its own rules and in those of the builds that they start.</summary>
public sealed class Findings
{
    public List<Target> Targets { get; } = [];

    public List<CompileCommand> Compiles { get; } = [];

    /// <summary>For the survey above. Several may follow one another in one file.</summary>
    internal byte[] Encode()
    {
        var bytes = new ByteWriter();
        bytes.WriteNumber(Targets.Count);
        foreach (var target in Targets)
        {
            bytes.WriteText(target.Name);
            Array.ForEach([target.IsPhony, target.IsGoal], bytes.WriteFlag);
            Array.ForEach([target.Inputs, target.After, target.OtherOutputs], bytes.WriteTexts);
        }

        foreach (var compile in Compiles)
        {
            bytes.WriteText(compile.Folder);
            bytes.WriteText(compile.Source);
            bytes.WriteTexts(compile.Arguments);
            bytes.WriteText(compile.Output);
        }

        return Frames.Wrap(bytes.Written);
    }

    /// <summary>Takes in the findings of the builds that a target starts. It needs their goals.</summary>
    internal void Adopt(byte[] encoded, Target starter)
    {
        foreach (var bytes in Frames.Split(encoded, out _).Select(frame => new ByteReader(frame)))
        {
            var goals = new List<string>();
            for (var left = bytes.ReadCount(); left > 0; left--)
            {
                var target = new Target(
                    bytes.ReadText(),
                    bytes.ReadFlag(),
                    bytes.ReadFlag(),
                    bytes.ReadTexts(),
                    bytes.ReadTexts(),
                    bytes.ReadTexts()
                );
                goals.AddRange(target.IsGoal ? [target.Name] : []);
                Targets.Add(target with { IsGoal = false });
            }

            Targets.Add(starter with { Inputs = [.. goals], After = [], OtherOutputs = [] });
            while (!bytes.AtEnd)
            {
                Compiles.Add(
                    new CompileCommand(bytes.ReadText(), bytes.ReadText(), bytes.ReadTexts(), bytes.ReadText())
                );
            }
        }
    }
}
