//! What every integration of one `.tran` card starts from, on whichever thread.

use std::sync::Arc;

use crate::analysis::results::Quantity;
use crate::base::progress::Progress;
use crate::circuit::System;
use crate::mna::Unknown;
use crate::netlist::source::{Problem, Span};
use crate::solver::{Plan, Start, TimeSpan, Transient};

/// Steps times unknowns between reports of progress.
const WORK_BETWEEN_REPORTS: u64 = 1 << 17;

pub(super) struct Launch<'a> {
    pub card: Span,
    pub span: TimeSpan,
    pub longest_step: f64,
    pub saved: Vec<(Unknown, Quantity)>,
    pub system: Arc<System<'a>>,
    pub start: Option<Start>,
    pub progress: &'a Progress,
}

impl<'a> Launch<'a> {
    pub fn unknowns(&self) -> Vec<Unknown> {
        self.saved.iter().map(|saved| saved.0).collect()
    }

    pub fn transient(&self, plan: Plan) -> Result<Transient<'a>, Problem> {
        let system = Arc::clone(&self.system);
        let mut transient = Transient::new(system, self.card, self.span, self.longest_step, plan, &self.unknowns())?;
        transient.start(self.start.as_ref())?;
        Ok(transient)
    }

    /// Progress is due at each step whose number has none of these bits.
    pub fn report_mask(&self) -> u64 {
        (WORK_BETWEEN_REPORTS / self.system.size() as u64).next_power_of_two() - 1
    }
}
