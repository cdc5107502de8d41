namespace Incr.Actions.Observing;

/// <summary>Turns the facts of an inner build in the same project into facts of the build that started it.</summary>
public sealed class InnerBuildFacts(Senses senses)
{
    /// <summary>
    /// Files are the same for both builds. The inner environment follows from the outer one and from the recipe, so
    /// for a variable that the inner build used, the outer build rests on its own variable of that name.
    /// </summary>
    public IEnumerable<Fact> Of(InnerBuildResult build) =>
        build
            .Facts.Select(fact =>
                (SenseTag)fact.Sense switch
                {
                    SenseTag.Variable or SenseTag.Observability => Observe(senses.World.SenseOf(fact.Sense)[fact.Name]),
                    SenseTag.VariableNames or SenseTag.Surroundings => Observe(senses.Surroundings.All),
                    SenseTag.Tool when !fact.Name.Contains('\0') => senses.World.Import(
                        fact with { Name = senses.Tools.On(build.SearchPath, fact.Name).Name }
                    ),
                    _ => senses.World.Import(fact),
                }
            )
            .Distinct();

    private Fact Observe(Subject subject) => senses.World.Observe(subject);
}
