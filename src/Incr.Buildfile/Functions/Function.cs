namespace Incr.Buildfile;

/// <summary>What <c>$(name arguments)</c> can name. It gets its arguments unexpanded.</summary>
internal sealed class Function(string name, int least, int most, Func<Expansion, Invocation, Expr> expand)
{
    public const int Any = int.MaxValue;

    public string Name => name;

    /// <summary>Its one argument is a script or a message, in which a comma is only a comma.</summary>
    public bool TakesFreeText { get; init; }

    /// <summary>A function that needs all its arguments.</summary>
    public static Function Eager(string name, int least, int most, Func<Expansion, Invocation, string[], Expr> apply) =>
        new(name, least, most, (expansion, call) => Eagerly(expansion, call, texts => apply(expansion, call, texts)));

    public static Function Pure(string name, int count, Func<string[], string> apply) =>
        Eager(name, count, count, (_, _, texts) => new Text(apply(texts)));

    public static Function OnEachWord(string name, Func<string, string> apply) =>
        Pure(name, 1, texts => Words.Join(Words.Split(texts[0]).Select(apply)));

    /// <summary>
    /// In a key, a call on the value of an ignored variable stays a call, with all else about it showing.
    /// </summary>
    public static Expr Eagerly(Expansion expansion, Invocation call, Func<string[], Expr> apply) =>
        expansion.Apply(expansion.Of(call.Arguments), call.Spot, texts =>
            expansion.Ignored.Count > 0 && texts.Any(text => text.Contains(Words.Ignored))
                ? Unapplied(call, texts)
                : apply(texts)
        );

    public static Text Unapplied(Invocation call, string[] texts) =>
        new($"{Words.Ignored}({call.Function.Name} {string.Join(", ", texts)})");

    public Expr Expand(Expansion expansion, Invocation call) => expand(expansion, call);

    public void CheckCount(int count, bool isSpaced, Spot spot)
    {
        if (count >= least && count <= most)
            return;
        var wanted =
            least == most ? $"{least}"
            : most == Any ? $"{least} or more"
            : $"{least} or {most}";
        var advice =
            count < least && isSpaced ? "; since its first comma has a space after it, only such commas separate"
            : count > most && !isSpaced ? "; to keep a comma within an argument, put a space after those that separate"
            : "";
        throw new BuildException(
            $"'{name}' takes {wanted} argument{(most == 1 ? "" : "s")}, not {count}{advice}",
            spot.Place
        );
    }
}

internal static class FunctionTable
{
    private static readonly Dictionary<string, Function> ByName = (
        (Function[])[.. TextFunctions.All, .. FileNameFunctions.All, .. ControlForms.All, .. Lookups.All]
    ).ToDictionary(function => function.Name);

    public static Function Find(string name, Spot spot) =>
        ByName.GetValueOrDefault(name)
        ?? throw new BuildException(
            $"unknown function '{name}'{Spelling.Suggest(name, ByName.Keys, "; write '$$(' if it is for the shell")}",
            spot.Place
        );
}
