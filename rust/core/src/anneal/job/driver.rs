//! One run of the job annealer: its threads, its cooling, and its walk among the samples.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::recipe::{Mix, Recipe};
use super::settings::{Ingredient, Settings};
use super::walk::Walk;
use crate::board::{Board, Costed};
use crate::control::on_threads;
use crate::model::Schedule;
use crate::{Random, random_stream};

/// One thread's state, and the sweeps of it that suit some kind of shop.
pub trait Kernel {
    /// The recipe, the mean duration on the kernel's clock, and what so long a delay costs.
    fn recipe(&self) -> (Recipe, f32, f64);

    /// Sets the timespan for a stretch of sweeps, and goes back to a schedule if there is one.
    fn begin_stretch(
        &mut self,
        from: Option<&Schedule>,
        mix: &Mix,
        progress: f32,
        random: &mut Random,
    );

    /// Redraws every chain and blames the breaches. Then it repairs the sample, and offers the
    /// schedule to the board and to the walk.
    fn sweep(&mut self, sweep: usize, mix: &Mix, walk: &mut Walk, random: &mut Random);
}

/// What the threads of one run share.
pub struct Run<'a, S> {
    pub board: &'a Board<'a, S>,
    pub settings: &'a Settings,
    sweeps: AtomicU64,
}

/// Has each thread `work` until the board's question is settled or a limit is reached. Returns the
/// sweeps made.
pub fn drive<'a, S: Costed>(
    board: &'a Board<'a, S>,
    settings: &'a Settings,
    work: impl Fn(&Run<'a, S>, &mut Random) + Sync,
) -> u64 {
    let run = Run { board, settings, sweeps: 0.into() };
    on_threads(settings.threads, |thread| {
        work(&run, &mut random_stream(settings.seed, thread as u64))
    });
    run.sweeps.into_inner()
}

impl<S: Costed> Run<'_, S> {
    pub fn is_over(&self) -> bool {
        self.board.is_settled()
            || self.settings.is_spent(self.sweeps.load(Relaxed), self.board.stop)
    }

    #[inline(always)]
    pub fn cool(&self, mut kernel: impl Kernel, random: &mut Random) {
        let (Self { board, settings, sweeps }, (recipe, mean, unit_of_cost)) =
            (self, kernel.recipe());
        let first = board.ledger.scored().filter(|_| settings.uses(Ingredient::WarmStart));
        let mut walk = Walk::new(first.clone(), recipe.stretch, unit_of_cost);
        let mut from = first.as_ref().map(|scored| &*scored.1);
        loop {
            let progress = settings.progress(sweeps.load(Relaxed), board.stop);
            let mix = recipe.mix(progress, mean, settings);
            kernel.begin_stretch(from, &mix, progress, random);
            for sweep in 0..recipe.stretch {
                if self.is_over() {
                    return;
                }
                kernel.sweep(sweep, &mix, &mut walk, random);
                sweeps.fetch_add(1, Relaxed);
            }
            from = walk.step(mix.acceptance, random);
            from = from.filter(|_| settings.uses(Ingredient::Selection));
        }
    }
}
