//! The optima of a tiny shop, by brute force.

use crate::model::{Cost, Objective, Problem, Schedule, Time, check};

/// For each objective: the cost and the makespan of the schedule with the least cost, changeover time
/// and makespan, over every order and choice of machines. It times them tick by tick, and lets the checker judge them.
pub fn brute_force(problem: &Problem) -> Option<[(Cost, Time); 4]> {
    struct Search<'a> {
        problem: &'a Problem,
        /// Operation, machine, start and end.
        placed: Vec<(usize, usize, Time, Time)>,
        best: Option<[(Cost, Time, Time); 4]>,
    }
    impl Search<'_> {
        fn time(
            &self,
            op: usize,
            machine: usize,
            duration: Time,
            ready: Time,
        ) -> Option<(Time, Time)> {
            let (problem, rules) = (self.problem, self.problem.machine(machine));
            let works =
                |t: &Time| !rules.off.iter().any(|&(a, b)| a <= *t && b.is_none_or(|b| *t < b));
            let last = self.placed.iter().rfind(|run| run.1 == machine);
            let family = |op: usize| problem.operation(op).family.as_deref();
            let from = last.map_or(Some(None), |run| family(run.0).map(Some));
            let needed = from.zip(family(op)).and_then(|(a, b)| rules.changeovers.between(a, b));
            let free = last.map_or(0, |run| run.3);
            (ready.max(free)..=problem.horizon()).filter(works).find_map(|start| {
                let mut ticks = (start..=problem.horizon()).filter(works);
                let end = if duration == 0 { start } else { ticks.nth(duration as usize - 1)? + 1 };
                let is_out_of_turn = !rules.changeovers.is_empty()
                    && last.is_some_and(|run| {
                        run.2 == end && problem.tie_order(run.0) > problem.tie_order(op)
                    });
                let is_set_up = (free..start).filter(works).count() as Time >= needed.unwrap_or(0);
                let is_whole = !rules.unbroken || end == start + duration;
                (is_set_up && is_whole && !is_out_of_turn).then_some((start, end))
            })
        }

        fn extend(&mut self) {
            let (problem, routes) = (self.problem, self.problem.routes());
            if self.placed.len() == routes.num_operations() {
                return self.judge();
            }
            for op in 0..routes.num_operations() {
                let (job, end) =
                    (problem.job(routes.job(op)), |op| self.placed.iter().find(|r| r.0 == op));
                let leaders = job.after.iter().map(|&leader| routes.of_job(leader).end - 1);
                let done = |other| end(other).map(|run| run.3 + problem.operation(other).lag);
                let waits: Option<Vec<_>> = leaders.chain(routes.previous(op)).map(done).collect();
                let Some(waits) = waits.filter(|_| end(op).is_none()) else { continue };
                let ready = waits
                    .into_iter()
                    .chain(problem.operation(op).start)
                    .fold(job.release, Time::max);
                for (machine, duration) in problem.choices(op) {
                    let run = self.time(op, machine, duration, ready);
                    // Every schedule is also reached in the order of its starts.
                    if let Some((start, end)) =
                        run.filter(|run| self.placed.last().is_none_or(|r| r.2 <= run.0))
                    {
                        self.placed.push((op, machine, start, end));
                        self.extend();
                        self.placed.pop();
                    }
                }
            }
        }

        fn judge(&mut self) {
            let mut runs = self.placed.clone();
            runs.sort_unstable();
            let (starts, machines): (Vec<_>, Vec<_>) =
                runs.iter().map(|r| (r.2, r.1 as u32)).unzip();
            if let Some(scores) =
                scores(self.problem, &Schedule { starts, machines, ..Schedule::default() })
            {
                let family = |op: usize| self.problem.operation(op).family.as_deref();
                let changeover =
                    |(at, &(op, machine, ..)): (usize, &(usize, usize, Time, Time))| {
                        let last = self.placed[..at].iter().rfind(|run| run.1 == machine);
                        let from = last.map_or(Some(None), |run| family(run.0).map(Some))?;
                        self.problem.machine(machine).changeovers.between(from, family(op)?)
                    };
                let time = self.placed.iter().enumerate().filter_map(changeover).sum();
                let scores = scores.map(|(cost, makespan)| (cost, time, makespan));
                let best = self.best.unwrap_or(scores);
                self.best = Some(std::array::from_fn(|index| best[index].min(scores[index])));
            }
        }
    }
    let mut search = Search { problem, placed: Vec::new(), best: None };
    search.extend();
    search.best.map(|best| best.map(|(cost, _, makespan)| (cost, makespan)))
}

/// The (cost, makespan) under each objective, if the checker finds the schedule valid.
pub fn scores(problem: &Problem, schedule: &Schedule) -> Option<[(Cost, Time); 4]> {
    let verdict = check(problem, schedule);
    let cost = |objective: Objective| objective.cost(problem, verdict.completions.clone()) as Cost;
    verdict
        .violations
        .is_empty()
        .then(|| Objective::ALL.map(|o| (cost(o), cost(Objective::Makespan))))
}
