using static Incr.Tests.Calculator;

namespace Incr.Tests;

public sealed class ReductionTests
{
    private readonly Calculator calculator = new();

    [Fact]
    public void A_call_reduces_to_further_calls_and_those_to_a_value()
    {
        Assert.Equal("10", calculator.Reduce(new Call(calculator.Add4, Number(1), Number(2), Number(3), Number(4))));
        Assert.Equal(["add4(1, 2, 3, 4)", "add(1, 2)", "add(3, 4)", "add(3, 7)"], calculator.Steps);
    }

    [Fact]
    public void Equal_calls_are_reduced_once_however_their_arguments_came_about()
    {
        var three = new Call(calculator.Add, Number(1), Number(2));
        var both = Expr.List(
            new Call(calculator.Add, three, Number(5)),
            new Call(calculator.Add, Number(3), Number(5))
        );

        Assert.Equal("[8, 8]", calculator.Reduce(both));
        Assert.Equal(["add(1, 2)", "add(3, 5)"], calculator.Steps);
    }

    [Fact]
    public void A_call_that_is_still_pending_is_shared()
    {
        var promise = new Promise();
        var slow = calculator.Define("slow", _ => promise);
        var reducer = calculator.Start(new Call(calculator.Add, new Call(slow), new Call(slow)));
        Assert.Null(reducer.Outcome);

        promise.Settle(Number(21));
        reducer.Advance();

        Assert.Equal("42", $"{reducer.Outcome}");
        Assert.Equal(["slow()", "add(21, 21)"], calculator.Steps);
    }

    [Fact]
    public void A_failure_is_shared_and_what_does_not_need_it_goes_on()
    {
        var broken = calculator.Define("broken", _ => throw new ReductionException("no"));
        var all = Expr.List(
            new Call(calculator.Add, new Call(broken), Number(1)),
            new Call(broken),
            new Call(calculator.Add, Number(1), Number(1))
        );

        Assert.Same(Failure.Instance, calculator.Start(all).Outcome);
        Assert.Equal(["broken()", "add(1, 1)"], calculator.Steps);
        Assert.Equal(["no"], calculator.Errors);
    }

    [Fact]
    public void A_control_form_reduces_only_the_branch_that_it_takes()
    {
        var choice = new Call(calculator.Add, Number(0), Number(1)).Then(value => new Call(
            calculator.Add,
            $"{value}" == "1" ? Number(10) : Number(20),
            Number(0)
        ));

        Assert.Equal("10", calculator.Reduce(choice));
        Assert.Equal(["add(0, 1)", "add(10, 0)"], calculator.Steps);
    }

    [Fact]
    public void The_members_of_a_map_are_reduced_and_kept_by_name()
    {
        var map = Expr.Map(["b", "a"], [new Call(calculator.Add, Number(1), Number(1)), Number(1)]);

        var value = Assert.IsType<MapValue>(calculator.Start(map).Outcome);
        Assert.Equal(("1", "2"), ($"{value.Find("a")}", $"{value.Find("b")}"));
    }

    [Fact]
    public void A_chain_of_calls_deeper_than_any_machine_stack_is_reduced_and_witnessed()
    {
        Assert.Equal("100000", Count());
        calculator.Restart(bonus: 1);
        Assert.Equal("200000", Count());

        string Count()
        {
            TaskDefinition count = null!;
            count = calculator.Define("count", step =>
                NumberAt(step, 0) is > 0 and var left
                    ? new Call(calculator.Add, new Call(count, Number(left - 1)), Number(1))
                    : Number(0)
            );
            return calculator.ReduceWitnessed(count, Number(100_000));
        }
    }

    [Fact]
    public void A_cycle_leaves_the_reduction_pending_and_can_be_found()
    {
        TaskDefinition next = null!;
        next = calculator.Define("next", step => new Call(next, Number((NumberAt(step, 0) % 3) + 1)));
        var reducer = calculator.Start(new Call(next, Number(0)));

        Assert.Null(reducer.Outcome);
        Assert.Equal(["1", "2", "3"], PendingGraph.FindCycle(reducer.Root!)!.Select(step => step.TextAt(0)));
    }

    [Fact]
    public void Different_arguments_never_share_a_key()
    {
        Value[][] arguments =
        [
            [],
            [Text.Empty],
            [Text.Empty, Text.Empty],
            [new ListValue()],
            [new MapValue([], [])],
            [new ListValue(new ListValue())],
            [new Text("ab"), new Text("c")],
            [new Text("a"), new Text("bc")],
            [ListValue.Of(["a", "bc"])],
            [ListValue.Of(["a"]), new Text("bc")],
            [new MapValue(["a"], [new Text("bc")])],
            [new MapValue(["bc"], [new Text("a")])],
            [new Text("\uDCE9")],
            [new Text("\uDCE8")],
        ];

        Assert.Distinct(
            arguments.SelectMany(each =>
                new[] { new Call(calculator.Add, each).Key, new Call(calculator.Add4, each).Key }
            )
        );
    }

    [Fact]
    public void The_order_of_a_maps_names_is_no_part_of_a_key() =>
        Assert.Equal(
            new Call(calculator.Add, new MapValue(["a", "b"], [Number(1), Number(2)])).Key,
            new Call(calculator.Add, new MapValue(["b", "a"], [Number(2), Number(1)])).Key
        );

    [Fact]
    public void Any_bytes_survive_being_text()
    {
        var random = new Random(1);
        for (var round = 0; round < 2000; round++)
        {
            var bytes = random.GetItems<byte>([0x41, 0xC3, 0xA9, 0xED, 0xB2, 0x80, 0xF0, 0x9F, 0xFF], random.Next(12));
            Assert.Equal(bytes, ByteText.Encode(ByteText.Decode(bytes)));
        }
    }
}
