//! A compiled expression and its evaluation, with exact derivatives: forwards for one signal, and in reverse for more.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexSet;

use super::functions::{Binary, PhasorPart, Table, Unary};
use crate::netlist::source::Span;
use crate::network::Entry;

/// Something outside the expression that it reads.
#[derive(Debug, Clone)]
pub(crate) enum Signal {
    /// Of one node, or between two.
    Voltage(Span, Option<Span>),
    Current(Span),
    /// The element's own voltage or current, `x` in LTspice's `q=` and `flux=`.
    Own,
    /// `ddt(…)`
    Derivative(Arc<Program>),
    /// An entry of a port matrix, such as `s(2,1)`, or a port's input impedance.
    Entry(Entry),
    /// `gd(…)`
    GroupDelay(Arc<Program>),
    /// A name that is no parameter; an output card may know it.
    Named(Span),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Arithmetic {
    #[inline(always)]
    pub(super) fn apply(self, a: f64, b: f64) -> (f64, f64, f64) {
        match self {
            Self::Add => (a + b, 1.0, 1.0),
            Self::Subtract => (a - b, 1.0, -1.0),
            Self::Multiply => (a * b, b, a),
            Self::Divide => (a / b, 1.0 / b, -a / b / b),
        }
    }
}

/// One operation. Its operands are the indices of earlier nodes.
#[derive(Debug, Clone)]
pub(super) enum Node {
    Constant(f64),
    Time,
    Signal(usize),
    Arithmetic(Arithmetic, usize, usize),
    Power(usize, i32),
    Unary(&'static str, Unary, usize),
    Binary(&'static str, Binary, usize, usize),
    Part(PhasorPart, usize),
    Select(usize, usize, usize),
    Table(Box<Table>, usize),
}

impl Node {
    fn operands_mut(&mut self) -> impl Iterator<Item = &mut usize> {
        let operands = match self {
            Self::Constant(_) | Self::Time | Self::Signal(_) => [None, None, None],
            Self::Power(a, _) | Self::Unary(_, _, a) | Self::Part(_, a) | Self::Table(_, a) => [Some(a), None, None],
            Self::Arithmetic(_, a, b) | Self::Binary(_, _, a, b) => [Some(a), Some(b), None],
            Self::Select(a, b, c) => [Some(a), Some(b), Some(c)],
        };
        operands.into_iter().flatten()
    }
}

/// An expression as a list of operations; the last is the result.
#[derive(Debug, Clone)]
pub(crate) struct Program {
    pub(super) nodes: Vec<Node>,
    pub signals: Vec<Signal>,
    /// Times at which the value is known to bend or jump, ascending.
    pub breakpoints: Vec<f64>,
}

/// Scratch space for evaluation, so that a step allocates nothing.
#[derive(Debug, Default)]
pub(crate) struct Tape {
    values: Vec<f64>,
    derivatives: Vec<f64>,
    triples: Vec<[f64; 3]>,
    records: Vec<Record>,
}

impl Tape {
    /// Of a node, after [`Program::value`].
    #[inline]
    pub(super) fn value(&self, node: usize) -> f64 {
        self.values[node]
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Record {
    value: f64,
    /// The operands, and the derivative by each.
    operands: [(usize, f64); 2],
    /// The derivative of the result by this node.
    weight: f64,
}

impl Program {
    /// The program of node `result`, with only the nodes and signals that it needs.
    pub(super) fn pruned_to(&self, result: usize) -> Self {
        let (mut needed, mut pending) = (BTreeMap::new(), vec![result]);
        while let Some(index) = pending.pop() {
            needed.entry(index).or_insert_with(|| {
                let mut node = self.nodes[index].clone();
                pending.extend(node.operands_mut().map(|operand| *operand));
                node
            });
        }
        let (kept, mut nodes): (Vec<_>, Vec<_>) = needed.into_iter().unzip();
        let mut signals = IndexSet::new();
        for node in &mut nodes {
            node.operands_mut().for_each(|operand| *operand = kept.partition_point(|index| index < operand));
            if let Node::Signal(signal) = node {
                *signal = signals.insert_full(*signal).0;
            }
        }
        let mut breakpoints = self.breakpoints.clone();
        breakpoints.sort_by(f64::total_cmp);
        Self { nodes, signals: signals.into_iter().map(|signal| self.signals[signal].clone()).collect(), breakpoints }
    }

    /// The number of operations, with those inside `ddt` and `gd` once for each use.
    pub(super) fn size(&self) -> usize {
        let inside = |signal: &Signal| match signal {
            Signal::Derivative(inner) | Signal::GroupDelay(inner) => inner.size(),
            _ => 0,
        };
        self.nodes.len() + self.signals.iter().map(inside).sum::<usize>()
    }

    pub fn constant(&self) -> Option<f64> {
        match self.nodes.last() {
            Some(&Node::Constant(value)) => Some(value),
            _ => None,
        }
    }

    pub fn reads_time(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node, Node::Time))
    }

    /// The part of a phasor that the whole expression is, as for `vdb(out)`.
    pub fn outer_part(&self) -> Option<PhasorPart> {
        match self.nodes.last() {
            Some(&Node::Part(part, _)) => Some(part),
            _ => None,
        }
    }

    /// Whether the expression is one signal, or one part of it.
    pub fn is_one_signal(&self) -> bool {
        matches!(self.nodes[..], [Node::Signal(_)] | [Node::Signal(_), Node::Part(..)])
    }

    /// Whether the value is a constant plus constant multiples of the signals.
    pub fn is_affine(&self) -> bool {
        let is_constant = |node: usize| matches!(self.nodes[node], Node::Constant(_));
        self.nodes.iter().all(|node| match *node {
            Node::Constant(_) | Node::Signal(_) | Node::Arithmetic(Arithmetic::Add | Arithmetic::Subtract, ..) => true,
            Node::Arithmetic(Arithmetic::Multiply, a, b) => is_constant(a) || is_constant(b),
            Node::Arithmetic(Arithmetic::Divide, _, b) => is_constant(b),
            _ => false,
        })
    }

    pub fn value(&self, signals: &[f64], time: f64, tape: &mut Tape) -> f64 {
        let values = grown(&mut tape.values, self.nodes.len());
        for (at, node) in self.nodes.iter().enumerate() {
            values[at] = node.apply(signals, time, |operand| values[operand]).0;
        }
        values[values.len() - 1]
    }

    /// The values of an expression of time alone at three times, in one pass.
    pub fn values_at(&self, times: [f64; 3], tape: &mut Tape) -> [f64; 3] {
        let values = grown(&mut tape.triples, self.nodes.len());
        for (at, node) in self.nodes.iter().enumerate() {
            let each = |a: usize, b: usize, apply: fn(f64, f64) -> f64| {
                let (a, b) = (values[a], values[b]);
                [apply(a[0], b[0]), apply(a[1], b[1]), apply(a[2], b[2])]
            };
            values[at] = match *node {
                Node::Constant(value) => [value; 3],
                Node::Time => times,
                Node::Arithmetic(Arithmetic::Add, a, b) => each(a, b, |a, b| a + b),
                Node::Arithmetic(Arithmetic::Subtract, a, b) => each(a, b, |a, b| a - b),
                Node::Arithmetic(Arithmetic::Multiply, a, b) => each(a, b, |a, b| a * b),
                Node::Arithmetic(Arithmetic::Divide, a, b) if !values[b].contains(&0.0) => each(a, b, |a, b| a / b),
                _ => {
                    let mut own = times;
                    for (lane, own) in own.iter_mut().enumerate() {
                        *own = node.apply(&[], *own, |operand| values[operand][lane]).0;
                    }
                    own
                }
            };
        }
        values[values.len() - 1]
    }

    /// Returns the value, and hands out terms (signal, derivative) that sum to the derivative by each signal.
    #[inline]
    pub fn differentiate(&self, signals: &[f64], time: f64, tape: &mut Tape, mut add: impl FnMut(usize, f64)) -> f64 {
        if signals.len() == 1 {
            let [value, derivative] = match self.forwards(signals, time, tape, |outer, inner| outer * inner) {
                [_, derivative] if derivative.is_nan() => self.forwards_past_zeros(signals, time, tape),
                found => found,
            };
            add(0, derivative);
            return value;
        }
        self.backwards(signals, time, tape, add)
    }

    #[inline(never)]
    fn backwards(&self, signals: &[f64], time: f64, tape: &mut Tape, mut add: impl FnMut(usize, f64)) -> f64 {
        let records = grown(&mut tape.records, self.nodes.len());
        for (at, node) in self.nodes.iter().enumerate() {
            let (value, operands) = node.apply(signals, time, |operand| records[operand].value);
            records[at] = Record { value, operands, weight: 0.0 };
        }
        records[records.len() - 1].weight = 1.0;
        for (at, node) in self.nodes.iter().enumerate().rev() {
            let Record { operands, weight, .. } = records[at];
            match *node {
                Node::Signal(signal) => add(signal, weight),
                Node::Constant(_) | Node::Time => {}
                _ => operands.into_iter().for_each(|(operand, by)| records[operand].weight += chained(weight, by)),
            }
        }
        records[records.len() - 1].value
    }

    #[cold]
    fn forwards_past_zeros(&self, signals: &[f64], time: f64, tape: &mut Tape) -> [f64; 2] {
        self.forwards(signals, time, tape, chained)
    }

    /// The value, and its derivative by the only signal, in one pass. `chain` multiplies two derivatives.
    #[inline(always)]
    fn forwards(&self, signals: &[f64], time: f64, tape: &mut Tape, chain: impl Fn(f64, f64) -> f64) -> [f64; 2] {
        // In lists of pairs, the processor would stall on reading two numbers at once that were written one by one.
        let (values, derivatives) =
            (grown(&mut tape.values, self.nodes.len()), grown(&mut tape.derivatives, self.nodes.len()));
        let (mut value, mut derivative) = (0.0, 0.0);
        for (at, node) in self.nodes.iter().enumerate() {
            (value, derivative) = match *node {
                Node::Constant(value) => (value, 0.0),
                Node::Signal(_) => (signals[0], 1.0),
                Node::Arithmetic(Arithmetic::Multiply, a, b) => {
                    (values[a] * values[b], chain(values[b], derivatives[a]) + chain(values[a], derivatives[b]))
                }
                _ => {
                    let (value, [(a, by_a), (b, by_b)]) = node.apply(signals, time, |operand| values[operand]);
                    (value, chain(by_a, derivatives[a]) + chain(by_b, derivatives[b]))
                }
            };
            (values[at], derivatives[at]) = (value, derivative);
        }
        [value, derivative]
    }
}

impl Node {
    /// The value, and the operands with the derivative by each.
    #[inline(always)]
    fn apply(&self, signals: &[f64], time: f64, of: impl Fn(usize) -> f64) -> (f64, [(usize, f64); 2]) {
        let leaf = |value| (value, [(0, 0.0); 2]);
        let unary = |a, (value, derivative)| (value, [(a, derivative), (0, 0.0)]);
        let binary = |a, b, (value, by_a, by_b)| (value, [(a, by_a), (b, by_b)]);
        match *self {
            Node::Constant(value) => leaf(value),
            Node::Time => leaf(time),
            Node::Signal(signal) => leaf(signals[signal]),
            // 0/0 is taken as 0: a circuit at rest often gives it, as in the ratio of two voltages.
            Node::Arithmetic(Arithmetic::Divide, a, b) if of(b) == 0.0 && of(a) == 0.0 => leaf(0.0),
            Node::Arithmetic(operation, a, b) => binary(a, b, operation.apply(of(a), of(b))),
            Node::Power(a, 2) => unary(a, (of(a) * of(a), 2.0 * of(a))),
            Node::Power(a, 3) => unary(a, (of(a) * of(a) * of(a), 3.0 * of(a) * of(a))),
            Node::Power(a, n) => unary(a, (of(a).powi(n), f64::from(n) * of(a).powi(n - 1))),
            Node::Unary(_, f, a) => match f(of(a)) {
                // The logarithm of a signal that rests at zero stays finite.
                (f64::NEG_INFINITY, _) if of(a) == 0.0 => leaf(f(f64::MIN_POSITIVE).0),
                result => unary(a, result),
            },
            Node::Binary(_, f, a, b) => binary(a, b, f(of(a), of(b))),
            Node::Part(part, a) => unary(a, part.of_real(of(a))),
            Node::Select(condition, yes, no) => {
                let chosen = if of(condition) != 0.0 { yes } else { no };
                unary(chosen, (of(chosen), 1.0))
            }
            Node::Table(ref table, a) => unary(a, table.at(of(a))),
        }
    }
}

/// A zero ends the chain, since a branch that was not chosen may hold infinities.
#[inline(always)]
fn chained(outer: f64, inner: f64) -> f64 {
    if outer == 0.0 || inner == 0.0 { 0.0 } else { outer * inner }
}

#[inline(always)]
fn grown<T: Copy + Default>(list: &mut Vec<T>, length: usize) -> &mut [T] {
    if list.len() < length {
        list.resize(length, T::default());
    }
    &mut list[..length]
}
