"""The models of test/model/simpy_twins.cpp, in SimPy. It writes the logs beside it, which are from SimPy 4.1.2."""

from pathlib import Path

import simpy


def reneging(env, say):
    desk = simpy.Resource(env, 1)

    def customer(name, arrival, patience, service):
        yield env.timeout(arrival)
        say(name, "arrives")
        with desk.request() as turn:
            if turn not in (yield turn | env.timeout(patience)):
                say(name, "gives up")
                return
            say(name, "is served")
            yield env.timeout(service)
            say(name, "leaves")

    for each in [("a", 0, 9, 5), ("b", 1, 4, 2), ("c", 1, 6, 3), ("d", 2, 6, 1), ("e", 8, 1, 1), ("f", 9, 3, 2)]:
        env.process(customer(*each))


def breakdowns(env, say):
    def machine(name, work):
        failures = 0
        while True:
            began = env.now
            try:
                yield env.timeout(work)
                say(name, "is done")
                return failures
            except simpy.Interrupt as failure:
                work -= env.now - began
                failures += 1
                say(name, f"fails by {failure.cause}, {work:g} left")

    def breaker(name, gaps):
        for gap in gaps:
            yield env.timeout(gap)
            for each in machines:
                if each.is_alive:
                    each.interrupt(name)
            say(name, "has struck")

    def foreman():
        for each in machines:
            say("foreman", f"counts {(yield each)}")

    env.process(breaker("early", [4, 2]))
    machines = [env.process(machine("m1", 4)), env.process(machine("m2", 6)), env.process(machine("m3", 9))]
    env.process(breaker("late", [4, 3, 2]))
    env.process(foreman())


def preemption(env, say):
    beds = simpy.PreemptiveResource(env, 2)

    def patient(name, arrival, priority, preempts, stay):
        yield env.timeout(arrival)
        with beds.request(priority=priority, preempt=preempts) as bed:
            try:
                yield bed
                say(name, "has a bed")
                yield env.timeout(stay)
                say(name, "leaves")
            except simpy.Interrupt as loss:
                say(name, f"loses the bed of time {loss.cause.usage_since:g}")

    for each in [
        ("a", 0, 5, False, 4),
        ("b", 1, 5, False, 9),
        ("c", 1, 6, False, 2),
        ("d", 2, 3, False, 3),
        ("e", 3, 1, True, 4),
        ("f", 4, 2, True, 3),
        ("g", 7, 0, True, 1),
        ("h", 7, 6, True, 1),
    ]:
        env.process(patient(*each))


def conveyor(env, say):
    belt = simpy.FilterStore(env, 2)

    def producer():
        for item in range(1, 10):
            yield belt.put(item)
            say("producer", f"puts {item}")
            yield env.timeout(2 if item % 3 == 0 else 0.5)

    def consumer(name, remainder, patience, work):
        for _ in range(6):
            with belt.get(lambda item: item % 2 == remainder) as wanted:
                if wanted in (yield wanted | env.timeout(patience)):
                    say(name, f"gets {wanted.value}")
                else:
                    say(name, "gets nothing")
                    if wanted.triggered:  # SimPy would lose an item that comes just after the timeout.
                        belt.items.insert(0, wanted.value)
            yield env.timeout(work)

    env.process(producer())
    env.process(consumer("odd", 1, 1, 3))
    env.process(consumer("even", 0, 1.5, 1))


def filling_station(env, say):
    tank = simpy.Container(env, 10, 4)
    low = env.event()

    def car(name, arrival, fuel):
        yield env.timeout(arrival)
        if tank.level < fuel and not low.triggered:
            low.succeed()
        try:
            with tank.get(fuel) as wanted:
                yield wanted & env.timeout(1)
            say(name, f"is full, {tank.level:g} left")
        except simpy.Interrupt:
            say(name, "is called away")

    def tanker():
        yield low
        say("tanker", "sets out")
        for _ in range(2):
            yield env.timeout(3)
            yield tank.put(8)
            say("tanker", f"has unloaded, {tank.level:g} left")

    def owner():
        yield env.any_of(cars)
        say("owner", "sees the first go")
        yield env.timeout(3)
        cars[2].interrupt()
        yield env.all_of(cars)
        say("owner", "closes")

    env.process(tanker())
    cars = [env.process(car(*each)) for each in [("a", 0, 3), ("b", 1, 6), ("c", 1, 9), ("d", 2, 1), ("e", 4, 7)]]
    env.process(owner())


def log_of(model):
    env = simpy.Environment()
    lines = []
    model(env, lambda who, what: lines.append(f"{env.now:g} {who} {what}\n"))
    env.run()
    return "".join(lines)


for model in (reneging, breakdowns, preemption, conveyor, filling_station):
    Path(__file__).with_name(f"{model.__name__}.log").write_text(log_of(model))
