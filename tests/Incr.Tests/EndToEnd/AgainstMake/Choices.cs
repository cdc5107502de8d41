namespace Incr.Tests.EndToEnd.AgainstMake;

internal static class Choices
{
    public static T Pick<T>(this Random random, params T[] items) => items[random.Next(items.Length)];

    public static bool OneIn(this Random random, int count) => random.Next(count) == 0;
}
