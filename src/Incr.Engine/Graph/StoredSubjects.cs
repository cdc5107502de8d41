namespace Incr.Engine.Graph;

/// <summary>
/// The subjects of a witness's facts, by number. Only the indexer and a successful search make an object.
/// </summary>
public sealed class StoredSubjects
{
    private readonly StoredFacts facts;

    internal StoredSubjects(StoredFacts facts) => this.facts = facts;

    public int Count => facts.Count;

    public Subject this[int number] => facts[number].Subject;

    public Sense SenseOf(int number) => facts.SenseOf(number);

    public ReadOnlySpan<byte> NameOf(int number) => facts.KeyOf(number)[1..];

    public Subject? Find(byte sense, string name) =>
        facts.NumbersOf(sense, name) is [var first, ..] ? this[first] : null;
}
