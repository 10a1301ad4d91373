"""A job shop in plain Python, written apart from the compiled one."""

import heapq

import numpy as np


def assert_valid_schedule(schedule):
    """Each job follows its route, no machine does two things at once, and none idles while work waits for it."""
    shop, by_machine = schedule.shop, {}
    for job, route in enumerate(shop.routes.tolist()):
        ready = shop.releases[job]
        for step, machine in enumerate(machine for machine in route if machine >= 0):
            start = schedule.starts[job, step]
            assert start >= ready
            by_machine.setdefault(machine, []).append((start, start + shop.times[job, step], ready))
            ready = start + shop.times[job, step]
    for operations in by_machine.values():
        operations.sort()
        free = 0.0
        for place, (start, end, _) in enumerate(operations):
            assert start == max(free, min(ready for _, _, ready in operations[place:]))
            free = end


def objectives(shop, finished):
    counted = slice(shop.warm_up, shop.n_jobs - shop.cool_down)
    finished, weights = np.asarray(finished)[counted], shop.weights[counted]
    amounts = {"flowtime": finished - shop.releases[counted], "tardiness": (finished - shop.due_dates[counted]).clip(0)}
    values = {"makespan": finished.max()}
    for name, amount in amounts.items():
        values |= {f"mean-{name}": amount.mean(), f"mean-weighted-{name}": (weights * amount).mean()}
        values |= {f"max-{name}": amount.max(), f"max-weighted-{name}": (weights * amount).max()}
    return values


def simulate(shop, rule):
    """The objectives, where `rule` takes the features in the order of `JobShop.features`."""
    routes = [[machine for machine in route if machine >= 0] for route in shop.routes.tolist()]
    times, due, weights, releases = (
        each.tolist() for each in (shop.times, shop.due_dates, shop.weights, shop.releases)
    )
    queues, is_busy = [[] for _ in range(shop.n_machines)], [False] * shop.n_machines
    work, load, finished = [0.0] * shop.n_machines, [0.0] * shop.n_machines, [0.0] * shop.n_jobs
    # At one moment, machines finish in their order, and then jobs arrive.
    events = [(release, shop.n_machines, job, 0) for job, release in enumerate(releases)]
    heapq.heapify(events)
    n_left = shop.n_jobs - shop.warm_up - shop.cool_down

    def priority(entry):
        job, step, since = entry
        own, left = times[job][step], sum(times[job][step:])
        ahead = routes[job][step + 1] if step + 1 < len(routes[job]) else None
        of_next = (0.0, 0.0, 0.0) if ahead is None else (times[job][step + 1], work[ahead], load[ahead])
        of_job = left, len(routes[job]) - step, sum(times[job][: step + 1]), weights[job]
        clock = due[job] - now, due[job] - now - left, now - releases[job], now - since
        return rule(own, of_next[0], *of_job, *clock, len(queues[machine]), work[machine], *of_next[1:])

    while n_left:
        now = events[0][0]
        while events and events[0][0] == now:
            _, source, job, step = heapq.heappop(events)
            if step:
                is_busy[source] = False
            for machine, time in zip(routes[job], times[job], strict=False) if not step else ():
                load[machine] += time
            if step == len(routes[job]):
                finished[job], n_left = now, n_left - (shop.warm_up <= job < shop.n_jobs - shop.cool_down)
            else:
                queues[routes[job][step]].append((job, step, now))
                work[routes[job][step]] += times[job][step]
        for machine, queue in enumerate(queues):
            if queue and not is_busy[machine]:
                queue.remove(chosen := min(queue, key=priority) if len(queue) > 1 else queue[0])
                job, step, _ = chosen
                work[machine], load[machine] = work[machine] - times[job][step], load[machine] - times[job][step]
                is_busy[machine] = True
                heapq.heappush(events, (now + times[job][step], machine, job, step + 1))
    return objectives(shop, finished)
