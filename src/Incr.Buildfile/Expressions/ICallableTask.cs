namespace Incr.Buildfile.Expressions;

/// <summary>A task as an expression sees it. <c>DefinedTask</c> knows its keys and what a call gives.</summary>
internal interface ICallableTask : IDefinedTask
{
    Place Place { get; }

    string[] Parameters { get; }

    /// <summary>Throws unless a call with this many arguments fits the parameters.</summary>
    void CheckCount(int count, bool isSpaced, TermPosition position);

    Expr Call(Expansion caller, string[] arguments, TermPosition position);
}
