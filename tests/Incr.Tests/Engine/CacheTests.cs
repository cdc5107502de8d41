using static Incr.Tests.Calculator;

namespace Incr.Tests;

public sealed class CacheTests
{
    private readonly Calculator calculator = new() { Dials = { ["a"] = 1, ["b"] = 2 } };

    private Call OneToFour => new(calculator.Add4, Number(1), Number(2), Number(3), Number(4));

    [Fact]
    public void Single_reductions_are_replayed_without_a_step()
    {
        calculator.Reduce(OneToFour, usesSingleCache: true);
        calculator.Restart();

        Assert.Equal("10", calculator.Reduce(OneToFour, usesSingleCache: true));
        Assert.Empty(calculator.Steps);
    }

    [Fact]
    public void A_single_reduction_stays_right_when_a_task_beneath_it_changes()
    {
        calculator.Reduce(OneToFour, usesSingleCache: true);
        calculator.Restart(bonus: 100);

        Assert.Equal("310", calculator.Reduce(OneToFour, usesSingleCache: true));
        Assert.Equal(["add(1, 2)", "add(3, 4)", "add(103, 107)"], calculator.Steps);
    }

    [Fact]
    public void A_single_reduction_falls_with_a_fact_that_it_rested_on()
    {
        calculator.Reduce(new Call(calculator.Dial, new Text("a")), usesSingleCache: true);
        calculator.Dials["a"] = 7;
        calculator.Restart();

        Assert.Equal("7", calculator.Reduce(new Call(calculator.Dial, new Text("a")), usesSingleCache: true));
    }

    [Fact]
    public void A_failure_is_never_stored()
    {
        calculator.Reduce(
            new Call(calculator.Define("flaky", _ => throw new ReductionException("no"))),
            usesSingleCache: true
        );
        calculator.Restart();

        Assert.Equal(
            "1",
            calculator.Reduce(new Call(calculator.Define("flaky", _ => Number(1))), usesSingleCache: true)
        );
    }

    [Fact]
    public void A_witness_that_holds_skips_the_whole_graph()
    {
        Assert.Equal("33", SumOfDials());
        Assert.Equal("33", SumOfDials());
        Assert.Empty(calculator.Steps);
    }

    [Fact]
    public void A_broken_witness_still_spares_the_calls_that_the_change_cannot_reach()
    {
        SumOfDials();
        calculator.Dials["b"] = 5;
        Assert.Equal("36", SumOfDials());
        Assert.Equal(["sum()", "dial(b)", "add(5, 20)", "add(11, 25)"], calculator.Steps);

        calculator.Dials["a"] = 0;
        Assert.Equal("35", SumOfDials());
        Assert.Equal(["sum()", "dial(a)", "add(0, 10)", "add(10, 25)"], calculator.Steps);
    }

    [Fact]
    public void A_witness_falls_with_any_task_beneath_it()
    {
        SumOfDials();

        Assert.Equal("333", SumOfDials(bonus: 100));
        Assert.DoesNotContain("dial(a)", calculator.Steps);
    }

    [Fact]
    public void No_witness_answers_for_a_volatile_step()
    {
        var ticks = 0;
        Assert.Equal(["1", "2"], [Tick(), Tick()]);

        string Tick()
        {
            calculator.Restart();
            var clock = calculator.Define("clock", step =>
            {
                step.MarkVolatile();
                return Number(++ticks);
            });
            return calculator.ReduceWitnessed(calculator.Define("ask", _ => new Call(clock)));
        }
    }

    private string SumOfDials(int bonus = 0)
    {
        calculator.Restart(bonus);
        return calculator.ReduceWitnessed(
            calculator.Define("sum", _ => new Call(
                calculator.Add,
                new Call(calculator.Add, new Call(calculator.Dial, new Text("a")), Number(10)),
                new Call(calculator.Add, new Call(calculator.Dial, new Text("b")), Number(20))
            ))
        );
    }
}
