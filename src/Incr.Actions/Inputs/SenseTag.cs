namespace Incr.Actions.Inputs;

/// <summary>Identifies a sense in stored facts. These numbers are stored, so never reuse one.</summary>
public enum SenseTag : byte
{
    File = 1,
    Unfollowed = 2,
    Listing = 3,
    Location = 4,
    Tool = 5,
    Variable = 6,
    Probe = 7,
    Name = 8,
    Fingerprint = 9,
    Presence = 10,
    Entries = 11,
    Observability = 12,
    Time = 13,
    Makefile = 15,
    Status = 16,
    VariableNames = 17,
    LastRun = 18,
    Surroundings = 19,
    Untouched = 20,
    Transient = 21,
}
