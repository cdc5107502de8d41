namespace Incr.Build;

/// <summary>
/// The calls through which an expression waits for commands. Each gives a list of one text, or an empty list where only
/// a command that may not run could tell.
/// </summary>
public sealed class CommandValues
{
    private const int LongestList = 32 << 20;

    private static readonly ListValue Unknown = new();

    private readonly Session session;
    private readonly TaskDefinition read;

    internal CommandValues(Session session, TaskRegistry tasks) =>
        (this.session, read) = (session, tasks.Add(new ReadTask(session)));

    /// <summary>What the command of a rule that gives text prints.</summary>
    public Expr Printed(Rule called, Demand demand) =>
        session.Calls.Call(called, demand).Then(value => value is Text ? new ListValue(value) : Unknown);

    /// <summary>Builds the calls from which some words came. The text is empty.</summary>
    public Expr Built(Need[] words, Demand demand) =>
        session.Evaluations.InOwnStep(step =>
            new NeedResolver(session, step)
                .MakersOf(words, demand.ToRead())
                .Then(made => ((ListValue)made).Items.Any(IsYetToBe) ? Unknown : new ListValue(Text.Empty))
        );

    /// <summary>Builds a file, and gives its content.</summary>
    public Expr Content(Need file, Demand demand, Func<Place> place) =>
        session.Evaluations.InOwnStep(step =>
            new NeedResolver(session, step)
                .Of(file, demand)
                .Then(value =>
                {
                    if (IsYetToBe(value))
                        return Unknown;
                    var call = new Call(read, value) { Aside = place };
                    if (demand != Demand.Assumed)
                        return call;

                    // Like a command's value, the content is worth keeping where the file itself may go.
                    if (!session.Options.IsDryRun)
                        session.Ledger.KeepValue(Ledger.PlaceOfValue(Digest.Of($"{value}")), call.Key);
                    return session.SingleCache.Find(call.Key)?.Result
                        ?? new NeedResolver(session, step)
                            .Of(file, Demand.Present)
                            .Then(present => IsYetToBe(present) ? Unknown : new Call(read, present) { Aside = place });
                })
        );

    private bool IsYetToBe(Value value) =>
        value is Fact fact
        && (
            session.Senses.Files.IsPretended(fact.Name)
            || (session.Options.IsDryRun && fact.Subject.Sense == session.Senses.Names && !NameSense.IsGroup(fact))
            || (session.Plan.IsAnalysisOnly && !FileSense.Exists(fact))
        );

    /// <summary><c>read(file)</c> gives a file's content.</summary>
    private sealed class ReadTask(Session session) : TaskDefinition("read", "1")
    {
        public override bool IsWorthStoring => true;

        public override Expr Reduce(Step step)
        {
            var (file, senses) = ((Fact)step.Arguments[0], session.Senses);
            var bytes = Read(file, (Func<Place>)step.Aside!);
            if (session.Options.IsDryRun || senses.World.ObserveAfresh(file.Subject).Digest != file.Digest)
                step.MarkVolatile();
            return new ListValue(new Text(ByteText.DecodeDocument(bytes)));
        }

        private byte[] Read(Fact file, Func<Place> place)
        {
            var (disk, name) = (session.Host.Disk, Senses.Display(file));
            try
            {
                return file.Subject.Sense != session.Senses.Files ? throw Refusal("it is a name, and not a file")
                    : disk.Stat(name, followLink: true).Kind != FileKind.File ? throw Refusal("it is not a file")
                    : disk.ReadAll(name, LongestList)
                        ?? throw Refusal($"it is larger than the limit of {LongestList >> 20} MiB");
            }
            catch (IOException error)
            {
                throw new BuildException(error.Message, place());
            }

            BuildException Refusal(string cause) => new($"cannot read the lines of '{name}': {cause}", place());
        }
    }
}
