namespace Incr.Makefile.Language;

/// <summary>
/// Is told of each statement as it is written, before reading expands or skips it. <c>--convert</c> needs that.
/// </summary>
internal interface IStatementListener
{
    void AddComment(string line);

    void AddAssignment(Assignment assignment, Expander expander);

    void AddConditional(string directive, string rest, bool isTaken, Expander expander);

    void AddDirective(string word, string rest, Expander expander);

    /// <param name="read">Null if the line made no rule, as when it expanded to nothing.</param>
    void AddRule(Line line, RuleLine? read, Expander expander);

    /// <summary>
    /// Notes that the open conditionals hold a line, such as a recipe's, that no <c>$(if)</c> can stand for.
    /// </summary>
    void FreezeConditionals();
}
