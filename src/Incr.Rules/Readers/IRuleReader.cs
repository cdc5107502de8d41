namespace Incr.Rules.Readers;

/// <summary>
/// The one interface that a new kind of rule file has to implement, if all its rules can be listed before the build
/// starts. <c>RuleFrontEnd</c> does the rest: it finds the rule for each name, has it expanded, and runs what is due.
/// <para>A reader parses its files into a <see cref="RuleSet"/> of objects of its own subclass of <see cref="Rule"/>.
/// It need not implement tasks (<see cref="IDefinedTask"/>, <see cref="TaskCall"/>), patterns or shallow checks.
/// <c>BuildfileReader</c> is an example.</para>
/// </summary>
public interface IRuleReader
{
    /// <summary>
    /// Part of the root call's key. Change it whenever an unchanged rule file may come to give different commands.
    /// </summary>
    string Version { get; }

    /// <summary>
    /// Reads the rule files. It is called at most once for each reduction, and never in a build with nothing to do.
    /// </summary>
    /// <param name="reading">
    /// The only way to read files and environment variables. incr cannot notice a change to anything read otherwise.
    /// </param>
    /// <exception cref="BuildException">A file has a mistake.</exception>
    RuleSet Read(RuleRequest request, RuleReadContext reading);
}
