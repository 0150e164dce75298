//! A device that conducts only at a crest of its input, such as a peak rectifier's diode, between two steps.

use crate::mna::NonlinearDevices;
use crate::numeric::radau::Cubic;
use crate::numeric::wide::vectorised;
use crate::solver::effort::Effort;
use crate::solver::evaluator::Evaluator;

/// The current at a crest is a surprise if the tangent at the step's end misses it by more than the sizes of that
/// tangent's two terms, and by this many times `abstol`.
const LEAST_SURPRISE: f64 = 1e3;
/// Inputs are searched for crests this many at a time, without an early exit, so that the loop vectorises.
const STRETCH: usize = 16;

pub(super) struct Crests {
    /// Each input over the trial step.
    pub courses: Vec<Cubic>,
    /// For each input, its group and its instance, unless events are searched in that one's expression.
    owners: Vec<Option<(u32, u32)>>,
    inputs: Vec<f64>,
    least_current: f64,
    least_voltage: f64,
}

impl Crests {
    pub fn new(devices: &NonlinearDevices, abstol: f64, vntol: f64) -> Self {
        let mut owners = Vec::new();
        for (index, group) in (0..).zip(&devices.groups) {
            for instance in 0..group.owners.len() {
                let owner = group.model.expression(instance).is_none().then_some((index, instance as u32));
                owners.extend(std::iter::repeat_n(owner, group.widths()[0]));
            }
        }
        let courses = vec![Cubic::default(); owners.len()];
        Self { courses, owners, inputs: Vec::new(), least_current: LEAST_SURPRISE * abstol, least_voltage: vntol }
    }

    /// Sets the courses to parabolas. `back` is the last step over this one; without it they are straight.
    #[inline]
    pub fn follow(&mut self, [before, start, end]: [&[f64]; 3], back: Option<f64>) {
        let points = self.courses.iter_mut().zip(before.iter().zip(start).zip(end));
        vectorised(
            #[inline(always)]
            || match back {
                Some(back) => points.for_each(|(course, ((&a, &b), &c))| *course = Cubic::parabola((a, back), b, c)),
                None => points.for_each(|(course, ((_, &b), &c))| *course = Cubic::line(b, c)),
            },
        );
    }

    /// Whether a device carries a current at a crest that the step, which ends at `time` and `at_end`, does not show.
    #[inline]
    pub fn hide_a_current(
        &mut self,
        devices: &NonlinearDevices,
        at_end: &mut Evaluator,
        time: f64,
        effort: &mut Effort,
    ) -> bool {
        for first in (0..self.courses.len()).step_by(STRETCH) {
            let stretch = first..self.courses.len().min(first + STRETCH);
            let least = self.least_voltage;
            let may_turn =
                |Cubic([_, b, c, d]): Cubic| (b.abs() < 2.0 * c.abs() + 3.0 * d.abs()) & (c.abs() + d.abs() > least);
            let courses = &self.courses[stretch.clone()];
            let has_turn = vectorised(
                #[inline(always)]
                || courses.iter().fold(false, |any, &course| any | may_turn(course)),
            );
            if has_turn
                && stretch
                    .into_iter()
                    .any(|input| may_turn(self.courses[input]) && self.surprises(input, devices, at_end, time, effort))
            {
                return true;
            }
        }
        false
    }

    fn surprises(
        &mut self,
        input: usize,
        devices: &NonlinearDevices,
        at_end: &mut Evaluator,
        time: f64,
        effort: &mut Effort,
    ) -> bool {
        let (Some((group, instance)), course) = (self.owners[input], self.courses[input]) else { return false };
        let (group, instance) = (group as usize, instance as usize);
        let own = at_end.inputs_of(group, instance);
        course.turns().any(|turn| {
            let Some(crest) = course.beyond_turn(turn, course.0[0].abs()) else { return false };
            self.inputs.clear();
            self.inputs
                .extend(own.clone().map(|other| if other == input { crest } else { self.courses[other].at(turn) }));
            effort.evaluations += 1;
            at_end.currents_elsewhere(devices, (group, instance), &self.inputs, time).any(|[current, now, change]| {
                (current - now - change).abs() > now.abs() + change.abs() + self.least_current
            })
        })
    }
}
