namespace Incr.Engine.Tasks;

/// <summary>
/// Thrown by a task or an operator to fail its expression. Any other exception is a bug, and ends the reduction.
/// </summary>
public class ReductionException(string message) : Exception(message);
