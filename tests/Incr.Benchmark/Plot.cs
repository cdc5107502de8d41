using System.Text;

namespace Incr.Benchmark;

/// <summary>Times against sizes as SVG, with both axes logarithmic.</summary>
internal static class Plot
{
    private const int PanelWidth = 440,
        Left = 64,
        Width = 340,
        Top = 40,
        Height = 280;

    /// <summary>incr and its peer differ in colour, and the two pairs in their dashes.</summary>
    private static readonly string[] Strokes =
    [
        """stroke="#0072b2" """,
        """stroke="#d55e00" """,
        """stroke="#0072b2" stroke-dasharray="6 4" """,
        """stroke="#555555" stroke-dasharray="6 4" """,
    ];

    /// <param name="sizes">In rising order.</param>
    /// <param name="tools">The names of the lines.</param>
    /// <param name="panels">Each has, for each size, the milliseconds of each tool.</param>
    public static string Of(int[] sizes, string[] tools, (string Title, List<double[]> Times)[] panels)
    {
        var decades = (int)Math.Ceiling(Math.Log10(panels.Max(panel => panel.Times.Max(times => times.Max()))));
        var svg = new StringBuilder();
        var (across, span) = (panels.Length * PanelWidth, Math.Max(Math.Log((double)sizes[^1] / sizes[0]), 1));
        Add($"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {across} {Top + Height + 84}" """);
        Add("""font-family="sans-serif" font-size="13"><rect width="100%" height="100%" fill="white"/>""");
        foreach (var (panel, (title, times)) in panels.Index())
        {
            Add($"""<g transform="translate({(panel * PanelWidth) + Left} {Top})">""");
            Label(Width / 2, -16, "middle", title);
            Label(Width / 2, Height + 40, "middle", "sources");
            foreach (var size in sizes)
                Label(X(size), Height + 20, "middle", $"{size:N0}");
            foreach (var time in Enumerable.Range(0, decades + 1).Select(decade => Math.Pow(10, decade)))
            {
                Add($"""<path d="M0 {Y(time):F0} h{Width}" stroke="#dddddd"/>""");
                Label(-8, Y(time) + 4, "end", time < 1000 ? $"{time} ms" : $"{time / 1000} s");
            }

            for (var tool = 0; tool < tools.Length; tool++)
                Line(tool, string.Join(' ', sizes.Zip(times, (size, taken) => $"{X(size):F0},{Y(taken[tool]):F0}")));
            Add("</g>");
        }

        foreach (var (tool, name) in tools.Index())
        {
            var (x, y) = (Left + (tool * 200), Top + Height + 66);
            Line(tool, $"{x},{y} {x + 36},{y}");
            Label(x + 44, y + 4, "start", name);
        }

        Add("</svg>");
        return svg.ToString();

        double X(int size) => Width * Math.Log((double)size / sizes[0]) / span;

        double Y(double time) => Height * (1 - (Math.Log10(time) / decades));

        void Line(int tool, string points) =>
            Add($"""<polyline points="{points}" {Strokes[tool]}stroke-width="2" fill="none"/>""");

        void Label(double x, double y, string anchor, string text) =>
            Add($"""<text x="{x:F0}" y="{y:F0}" text-anchor="{anchor}">{text}</text>""");

        void Add(string line) => svg.Append(line.TrimEnd()).Append('\n');
    }
}
