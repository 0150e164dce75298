//! What happens to an expression between the two ends of a step: jumps, corners, and pulses that neither end shows.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::bounds::{Interval, Shape};
use super::program::{Arithmetic, Node, Program, Tape};
use crate::numeric::radau::Cubic;

/// Changes of formula that are looked at in one path. More, and none of them notable, make a dense table.
const MOST_CHANGES: usize = 4;
/// Halvings in the search for a pulse. Following one down to a billionth of the path takes about sixty.
const MOST_HALVINGS: usize = 96;
/// The slopes on both sides of a corner are taken over this fraction of the path.
const SLOPE_SPAN: f64 = 1.0 / 256.0;

/// A value that could reach this many times as far as it seems to is on the brink of a pulse.
const SURPRISE: f64 = 4.0;

/// The time from its first value to its second, and the signals over that time.
#[derive(Clone, Copy)]
pub(crate) struct Path<'a> {
    pub times: [f64; 2],
    pub signals: &'a [Cubic],
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Event {
    /// Each with the last time before it.
    Jump(f64),
    Corner(f64),
    /// The value leaves the straight line between the path's ends.
    Pulse,
}

/// What counts as an event.
#[derive(Clone, Copy)]
pub(crate) struct Thresholds {
    /// Of the value, for a pulse, and for a jump or a corner.
    pub pulse: f64,
    pub change: f64,
    /// Of time.
    pub resolution: f64,
    /// The value's slope before the path, from which a smooth bend is foreseen.
    pub earlier_slope: Option<f64>,
}

/// The expression at a fraction of the path.
#[derive(Clone, Copy, Default)]
struct Point {
    at: f64,
    value: f64,
    /// A hash of the formulas that its operations are on.
    piece: u64,
}

pub(crate) struct Scanner {
    program: Program,
    shapes: Vec<Shape>,
    with_pieces: Vec<usize>,
    /// Whether each node is a weighted sum of the time and the signals. Its course along the path is then known exactly.
    is_straight: Vec<bool>,
    courses: Vec<Cubic>,
    /// The largest size that each has had at the start of a path.
    sizes: Vec<f64>,
    tape: Tape,
    signals: Vec<f64>,
    /// Each node's value at the two ends of the stretch in hand, and its range over that stretch.
    ends: [Vec<f64>; 2],
    ranges: Vec<Interval>,

    /// The values at the two ends of the last path.
    pub values: [f64; 2],
}

impl Scanner {
    /// `None` for a polynomial of signals, which is as smooth as they are.
    pub fn new(program: &Program) -> Option<Self> {
        let is_tame = |node: &Node| match *node {
            Node::Arithmetic(Arithmetic::Divide, _, b) => matches!(program.nodes[b], Node::Constant(_)),
            Node::Constant(_) | Node::Signal(_) | Node::Arithmetic(..) | Node::Power(_, 0..) => true,
            _ => false,
        };
        let (shapes, count) = (Vec::from_iter(program.nodes.iter().map(Shape::of)), program.nodes.len());
        let mut is_straight = Vec::<bool>::with_capacity(count);
        for node in &program.nodes {
            let is_constant = |node: usize| matches!(program.nodes[node], Node::Constant(_));
            is_straight.push(match *node {
                Node::Constant(_) | Node::Time | Node::Signal(_) => true,
                Node::Arithmetic(operation, a, b) if is_straight[a] && is_straight[b] => match operation {
                    Arithmetic::Add | Arithmetic::Subtract => true,
                    Arithmetic::Multiply => is_constant(a) || is_constant(b),
                    Arithmetic::Divide => is_constant(b),
                },
                _ => false,
            });
        }
        (!program.nodes.iter().all(is_tame)).then(|| Self {
            with_pieces: (0..count).filter(|&node| shapes[node].has_pieces()).collect(),
            shapes,
            is_straight,
            tape: Tape::default(),
            signals: vec![0.0; program.signals.len()],
            ends: [vec![0.0; count], vec![0.0; count]],
            ranges: vec![Interval::default(); count],
            courses: vec![Cubic::default(); count],
            sizes: vec![0.0; count],
            values: [0.0; 2],
            program: program.clone(),
        })
    }

    /// The first event on the path.
    pub fn scan(&mut self, path: Path<'_>, thresholds: Thresholds) -> Option<Event> {
        let [start, end] = self.begin(path);

        if start.piece != end.piece
            && self.bends(path, [start, end]) >= thresholds.change
            && let Some(event) = self.first_change(path, [start, end], thresholds)
        {
            return Some(event);
        }

        let bend = thresholds
            .earlier_slope
            .map_or(0.0, |slope| (end.value - start.value - slope * (path.times[1] - path.times[0])).abs());
        let mut halvings = MOST_HALVINGS;

        let Some(witness) = self.witness(path, [start, end], [thresholds.pulse, bend], &mut halvings) else {
            return self.is_close_call(path, thresholds.pulse).then_some(Event::Pulse);
        };
        self.first_change(path, [start, witness], thresholds).or(Some(Event::Pulse))
    }

    /// Whether no part of the path can hold an event. It is quicker than [`Self::scan`], and errs towards no.
    pub fn is_plain(&mut self, path: Path<'_>, tolerance: f64) -> bool {
        let [start, end] = self.begin(path);
        start.piece == end.piece && !self.may_hide_a_pulse([start, end], tolerance)
    }

    /// Takes the whole path in hand, and returns its ends.
    fn begin(&mut self, path: Path<'_>) -> [Point; 2] {
        let [start, end] = [self.end_point(path, 0, 0.0), self.end_point(path, 1, 1.0)];
        self.values = [start.value, end.value];
        for (at, node) in self.program.nodes.iter().enumerate().filter(|&(at, _)| self.is_straight[at]) {
            let (first, of) = (self.ends[0][at], |node: usize, power: usize| self.courses[node].0[power]);
            let bend = |power: usize| match *node {
                Node::Signal(signal) => path.signals[signal].0[power],
                Node::Arithmetic(Arithmetic::Multiply, a, b) => of(a, power) * of(b, 0) + of(a, 0) * of(b, power),
                Node::Arithmetic(Arithmetic::Divide, a, b) => of(a, power) / of(b, 0),
                Node::Arithmetic(operation, a, b) => operation.apply(of(a, power), of(b, power)).0,
                _ => 0.0,
            };
            let (square, cube) = (bend(2), bend(3));
            self.courses[at] = Cubic([first, self.ends[1][at] - first - square - cube, square, cube]);
            self.sizes[at] = self.sizes[at].max(first.abs());
        }
        [start, end]
    }

    /// Whether a signal turns so near a threshold that the interpolation cannot tell if it gets there.
    fn is_close_call(&mut self, path: Path<'_>, tolerance: f64) -> bool {
        if self.courses.iter().all(|course| course.turns().next().is_none()) {
            return false;
        }
        self.begin(path);
        let [likely, possible] = [false, true].map(|is_doubtful| self.bound([0.0, 1.0], is_doubtful).0);
        possible.beyond(likely) > tolerance + SURPRISE * likely.width()
    }

    #[inline]
    fn point(&mut self, path: Path<'_>, at: f64) -> Point {
        self.signals.iter_mut().zip(path.signals).for_each(|(signal, course)| *signal = course.at(at));
        let [from, to] = path.times;
        let value =
            self.program.value(&self.signals, if at == 1.0 { to } else { from + at * (to - from) }, &mut self.tape);
        let (mut pieces, of) = (FxHasher::default(), |node: usize| self.tape.value(node));
        for &node in &self.with_pieces {
            (self.shapes[node].piece(&self.program.nodes[node], of(node), of) + 0.0).to_bits().hash(&mut pieces);
        }
        Point { at, value, piece: pieces.finish() }
    }

    /// A point that becomes an end of the stretch in hand.
    fn end_point(&mut self, path: Path<'_>, end: usize, at: f64) -> Point {
        let point = self.point(path, at);
        self.ends[end].iter_mut().enumerate().for_each(|(node, value)| *value = self.tape.value(node));
        point
    }

    /// About how far a jump or a corner on the path, or at one of its ends, takes the value from a straight line.
    fn bends(&mut self, path: Path<'_>, [start, end]: [Point; 2]) -> f64 {
        let [before, middle, after] = [-SLOPE_SPAN, 0.5, 1.0 + SLOPE_SPAN].map(|at| self.point(path, at).value);
        let turn = ((after - end.value) - (start.value - before)) / SLOPE_SPAN;
        (0.25 * turn.abs()).max(4.0 * (middle - 0.5 * (start.value + end.value)).abs())
    }

    /// Bisects for a notable change of formula between two points.
    fn first_change(&mut self, path: Path<'_>, [mut before, end]: [Point; 2], thresholds: Thresholds) -> Option<Event> {
        let length = path.times[1] - path.times[0];
        for _ in 0..MOST_CHANGES {
            if before.piece == end.piece {
                break;
            }
            let mut after = end;
            while after.at - before.at > (thresholds.resolution / length).max(4.0 * f64::EPSILON) {
                let middle = self.point(path, 0.5 * (before.at + after.at));
                *(if middle.piece == before.piece { &mut before } else { &mut after }) = middle;
            }
            let left = (before.value - self.point(path, before.at - SLOPE_SPAN).value) / SLOPE_SPAN;
            let right = (self.point(path, after.at + SLOPE_SPAN).value - after.value) / SLOPE_SPAN;
            let (time, explained) =
                (path.times[0] + before.at * length, left.abs().max(right.abs()) * (after.at - before.at));
            if (after.value - before.value).abs() > thresholds.change + 2.0 * explained {
                return Some(Event::Jump(time));
            } else if 0.25 * (right - left).abs() > thresholds.change {
                return Some(Event::Corner(time));
            }
            before = after;
        }
        None
    }

    /// A point between the two that shows a pulse. The nodes' values at both are in `ends`. A smooth
    /// value may bend by `bend` over the whole path.
    fn witness(
        &mut self,
        path: Path<'_>,
        [start, end]: [Point; 2],
        allowed @ [tolerance, bend]: [f64; 2],
        halvings: &mut usize,
    ) -> Option<Point> {
        if *halvings == 0 || !self.may_hide_a_pulse([start, end], tolerance) {
            return None;
        }
        *halvings -= 1;
        let middle = self.end_point(path, 1, 0.5 * (start.at + end.at));
        if (middle.value - 0.5 * (start.value + end.value)).abs() > tolerance + bend * (end.at - start.at).powi(2) {
            return Some(middle);
        }
        self.witness(path, [start, middle], allowed, halvings).or_else(|| {
            let half = [self.end_point(path, 0, middle.at), self.end_point(path, 1, end.at)];
            self.witness(path, half, allowed, halvings)
        })
    }

    /// Whether the value may leave the range of its two ends. Intervals are too wide where terms cancel, so there must
    /// also be a cause: a change of formula, a steep edge, or a function that leaves its own range by far.
    fn may_hide_a_pulse(&mut self, [start, end]: [Point; 2], tolerance: f64) -> bool {
        let (range, has_cause) = self.bound([start.at, end.at], false);
        (has_cause || start.piece != end.piece) && range.beyond(Interval::between(start.value, end.value)) > tolerance
    }

    /// The value's range over the stretch in hand, and whether one of its functions could make a pulse there.
    fn bound(&mut self, [from, to]: [f64; 2], is_doubtful: bool) -> (Interval, bool) {
        let mut is_suspect = false;
        for (at, node) in self.program.nodes.iter().enumerate() {
            let seen = Interval::between(self.ends[0][at], self.ends[1][at]);
            if self.is_straight[at] {
                let course = self.courses[at];
                self.ranges[at] = course.turns().filter(|turn| (from..to).contains(turn)).fold(seen, |range, turn| {
                    let beyond = course.beyond_turn(turn, self.sizes[at]).filter(|_| is_doubtful);
                    range.join(Interval::between(course.at(turn), beyond.unwrap_or(seen.0)))
                });
                continue;
            }
            let range = self.shapes[at].range(node, |operand| self.ranges[operand]);
            self.ranges[at] = range;
            let is_function =
                !matches!(node, Node::Arithmetic(Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply, ..));
            is_suspect |= is_function && range.beyond(seen) > seen.width();
            if let (&Node::Unary(.., operand), Shape::Steep | Shape::Wave(_)) = (node, self.shapes[at]) {
                is_suspect |= self.ranges[operand].width() > 1.0;
            }
        }
        (self.ranges[self.ranges.len() - 1], is_suspect)
    }
}
