namespace Incr.Build;

/// <summary>Lets only so many threads work at once. The others sleep, where a semaphore would spin.</summary>
internal sealed class Gate(int room)
{
    private readonly object turn = new();

    public void Enter()
    {
        lock (turn)
        {
            while (room == 0)
                Monitor.Wait(turn);
            room--;
        }
    }

    public void Leave()
    {
        lock (turn)
        {
            room++;
            Monitor.Pulse(turn);
        }
    }
}
