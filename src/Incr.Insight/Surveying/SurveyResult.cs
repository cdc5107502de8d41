namespace Incr.Insight.Surveying;

/// <summary>A <see cref="TargetSurveyed"/> with absolute names, which mean the same to every build.</summary>
public sealed record SurveyedTarget(
    string Name,
    bool IsPhony,
    bool IsGoal,
    string[] Inputs,
    string[] After,
    string[] OtherOutputs
);

/// <summary>The targets and compiles that a survey has found, in its own rules and in those of inner builds.</summary>
public sealed record SurveyResult(List<SurveyedTarget> Targets, List<CompileCommand> Compiles)
{
    /// <summary>Encodes the result for an outer survey. Several results may follow one another in one file.</summary>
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

    internal static IEnumerable<SurveyResult> Decode(byte[] encoded)
    {
        foreach (var bytes in Frames.Split(encoded, out _).Select(frame => new ByteReader(frame)))
        {
            var result = new SurveyResult([], []);
            for (var left = bytes.ReadCount(); left > 0; left--)
            {
                result.Targets.Add(
                    new(
                        bytes.ReadText(),
                        bytes.ReadFlag(),
                        bytes.ReadFlag(),
                        bytes.ReadTexts(),
                        bytes.ReadTexts(),
                        bytes.ReadTexts()
                    )
                );
            }

            while (!bytes.AtEnd)
                result.Compiles.Add(new(bytes.ReadText(), bytes.ReadText(), bytes.ReadTexts(), bytes.ReadText()));
            yield return result;
        }
    }

    /// <summary>Adds an inner build's result, and makes its goals inputs of the target that starts it.</summary>
    internal void AddInner(SurveyResult inner, SurveyedTarget starter)
    {
        string[] goals = [.. inner.Targets.Where(target => target.IsGoal).Select(goal => goal.Name)];
        Targets.AddRange(inner.Targets.Select(target => target with { IsGoal = false }));
        Targets.Add(starter with { Inputs = goals, After = [], OtherOutputs = [] });
        Compiles.AddRange(inner.Compiles);
    }
}
