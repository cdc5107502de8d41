namespace Incr.Makefile.Lexing;

public static class PatternSyntax
{
    extension(Pattern)
    {
        /// <summary>Reads a word as make does: the first unquoted <c>%</c> stands for the stem.</summary>
        public static Pattern Parse(string word) =>
            Syntax.Cut(word, "%") is var (before, from) && from == "" ? new(before, null) : new(before, from[1..]);
    }
}
