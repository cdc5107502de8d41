namespace Incr.Insight.Recording;

/// <summary>Entries as bytes, for the history and the relay. A new field goes at the end of its entry.</summary>
internal static class EntryCodec
{
    private enum EntryTag : byte
    {
        Build,
        Step,
        Message,
    }

    public static byte[] Encode(IEnumerable<BuildLogEntry> entries)
    {
        var (all, one) = (new ByteWriter(), new ByteWriter());
        foreach (var entry in entries)
        {
            one.Clear();
            Write(one, entry);
            all.WriteRaw(Frames.Wrap(one.Written));
        }

        return all.Written.ToArray();
    }

    /// <inheritdoc cref="Frames.Split"/>
    public static List<BuildLogEntry> Decode(ReadOnlyMemory<byte> bytes, out int used) =>
        [.. Frames.Split(bytes, out used).Select(frame => Read(new ByteReader(frame))).OfType<BuildLogEntry>()];

    private static void Write(ByteWriter bytes, BuildLogEntry entry)
    {
        switch (entry)
        {
            case BuildEntry build:
                bytes.WriteByte((byte)EntryTag.Build);
                bytes.WriteNumber(build.Id);
                bytes.WriteText(build.Root);
                bytes.WriteText(build.Folder);
                bytes.WriteTexts(build.Goals);
                Numbers(build.BeganAt, build.EndedAt, (long)build.Outcome);
                Numbers(build.Counts.Ran, build.Counts.Restored, build.Counts.Failed);
                build.Counts.Traffic.Write(bytes);
                bytes.WriteText(build.Failure);
                bytes.WriteNumber(build.Family);
                bytes.WriteFlag(build.IsInner);
                Numbers(build.Parent?.Build ?? 0, build.Parent?.Number ?? 0);
                foreach (var held in build.Held)
                {
                    bytes.WriteFlag(held.IsUpload);
                    bytes.WriteText(held.Reason);
                    bytes.WriteText(held.Target);
                    bytes.WriteNumber(held.Count);
                }

                break;
            case StepEntry step:
                bytes.WriteByte((byte)EntryTag.Step);
                Numbers(step.Id.Build, step.Id.Number);
                bytes.WriteText(step.Target);
                Numbers(step.BeganAt, step.EndedAt, (long)step.Outcome, step.Cost.Ticks, step.After ?? 0);
                bytes.WriteText(step.Folder);
                Array.ForEach([step.Scripts, step.Reasons, step.Made, step.Needed], bytes.WriteTexts);
                bytes.WriteText(step.Failure);
                bytes.WriteText(step.Output);
                bytes.WriteByte((byte)step.Provenance);
                bytes.WriteText(step.WhyLocal);
                break;
            case MessageEntry message:
                bytes.WriteByte((byte)EntryTag.Message);
                Numbers(message.Build, message.At);
                bytes.WriteFlag(message.IsError);
                bytes.WriteText(message.Message);
                bytes.WriteText(message.Place);
                break;
        }

        void Numbers(params ReadOnlySpan<long> numbers)
        {
            foreach (var number in numbers)
                bytes.WriteNumber(number);
        }
    }

    /// <returns>Null for a kind that a later incr has added.</returns>
    private static BuildLogEntry? Read(ByteReader bytes) =>
        (EntryTag)bytes.ReadByte() switch
        {
            EntryTag.Build => new BuildEntry(bytes.ReadNumber(), bytes.ReadText(), bytes.ReadText(), bytes.ReadTexts())
            {
                BeganAt = bytes.ReadNumber(),
                EndedAt = bytes.ReadNumber(),
                Outcome = (EntryOutcome)bytes.ReadNumber(),
                Counts = new StepCounts(bytes.ReadCount(), bytes.ReadCount(), bytes.ReadCount())
                {
                    Traffic = RemoteTraffic.Read(bytes),
                },
                Failure = bytes.ReadText(),
                Family = bytes.ReadNumber(),
                IsInner = bytes.ReadFlag(),
                Parent = ReadId(bytes) is { Number: > 0 } parent ? parent : null,
                Held = [.. ReadHeld(bytes)],
            },
            EntryTag.Step => new StepEntry(ReadId(bytes), bytes.ReadText())
            {
                BeganAt = bytes.ReadNumber(),
                EndedAt = bytes.ReadNumber(),
                Outcome = (EntryOutcome)bytes.ReadNumber(),
                Cost = new TimeSpan(bytes.ReadNumber()),
                After = bytes.ReadCount() is > 0 and var after ? after : null,
                Folder = bytes.ReadText(),
                Scripts = bytes.ReadTexts(),
                Reasons = bytes.ReadTexts(),
                Made = bytes.ReadTexts(),
                Needed = bytes.ReadTexts(),
                Failure = bytes.ReadText(),
                Output = bytes.ReadText(),
                Provenance = (Provenance)bytes.ReadByte(),
                WhyLocal = bytes.AtEnd ? "" : bytes.ReadText(),
            },
            EntryTag.Message => new MessageEntry(
                bytes.ReadNumber(),
                bytes.ReadNumber(),
                bytes.ReadFlag(),
                bytes.ReadText(),
                bytes.ReadText()
            ),
            _ => null,
        };

    private static IEnumerable<HeldBack> ReadHeld(ByteReader bytes)
    {
        while (!bytes.AtEnd)
            yield return new(bytes.ReadFlag(), bytes.ReadText(), bytes.ReadText(), bytes.ReadCount());
    }

    private static StepId ReadId(ByteReader bytes) => new(bytes.ReadNumber(), bytes.ReadCount());
}
