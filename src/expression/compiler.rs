//! Syntax to a program: names are looked up, `.func` calls expanded and constants folded.

use std::f64::consts::{E, PI};

use super::functions;
use super::functions::{Binary, PhasorPart, Table, Unary};
use super::program::{Arithmetic, Node, Program, Signal};
use super::scope::Scope;
use crate::base::limits;
use crate::netlist::ast::{Field, Value};
use crate::netlist::expr::{Expr, Operator};
use crate::netlist::source::{Problem, Span};
use crate::netlist::word_as_expression;

/// Levels of recursion for each level of nesting that the user sees.
const LEVELS_PER_NESTING: usize = 4;
const LARGEST_INTEGER_POWER: f64 = 64.0;

/// What an expression may read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Parameters only.
    Constant,
    /// Also time, voltages, currents and `ddt`.
    Behavioural,
    /// The same, and `x` for the element's own variable.
    OwnVariable,
    /// Also port matrices, group delay, and names that the analysis resolves.
    Output,
}

/// A compiled subexpression.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Term {
    Constant(f64),
    Node(usize),
}

/// The arguments of the `.func` being expanded.
pub(super) type Arguments<'a> = [(&'a str, Term)];

pub(crate) struct Compiler<'a> {
    pub(super) scope: &'a Scope<'a>,
    pub(super) mode: Mode,
    /// The field being compiled, for messages.
    at: Span,
    program: Program,
    /// For each node that is a straight line in time: its value at zero and its slope.
    lines: Vec<Option<(f64, f64)>>,
    /// The node of each signal.
    signal_nodes: Vec<usize>,
    operations: usize,
}

impl<'a> Compiler<'a> {
    pub fn new(scope: &'a Scope<'a>, mode: Mode, at: Span) -> Self {
        let program = Program { nodes: Vec::new(), signals: Vec::new(), breakpoints: Vec::new() };
        Self { scope, mode, at, program, lines: Vec::new(), signal_nodes: Vec::new(), operations: 0 }
    }

    pub fn field(&mut self, field: &Field) -> Result<Term, Problem> {
        self.at = field.span;
        match self.value(field, &[])? {
            Term::Constant(value) if !value.is_finite() => Err(field
                .span
                .error(format!("`{}` is not a finite number: it gives {value}", self.scope.written(field.span)))),
            term => Ok(term),
        }
    }

    /// Keeps only what `result` needs.
    pub fn finish(mut self, result: Term) -> Program {
        let result = self.node(result);
        self.program.pruned_to(result)
    }

    pub(super) fn value(&mut self, field: &Field, arguments: &Arguments<'_>) -> Result<Term, Problem> {
        match &field.value {
            Value::Number(value) => Ok(Term::Constant(*value)),
            Value::Expr(expr) => self.expr(expr, arguments),
            Value::Word => self.expr(&word_as_expression(self.scope.sources(), field.span)?, arguments),
            Value::Text => {
                let inside = Span { start: field.span.start + 1, end: field.span.end - 1 };
                let expr = word_as_expression(self.scope.sources(), inside)
                    .map_err(|_| field.span.error("expected a value, not text"))?;
                self.expr(&expr, arguments)
            }
            Value::Malformed(problem) => Err(problem.clone()),
        }
    }

    pub(super) fn expr(&mut self, expr: &Expr, arguments: &Arguments<'_>) -> Result<Term, Problem> {
        self.operations += 1;
        let depth = &self.scope.shared().expression_depth;
        if self.operations > limits::EXPRESSION_OPERATIONS {
            let message = format!("this expands past the limit of {} operations", limits::EXPRESSION_OPERATIONS);
            return Err(self.scope.shared().runaway.get_or_init(|| self.at.error(message)).clone());
        } else if depth.get() > LEVELS_PER_NESTING * limits::NESTING {
            let message = format!("parameters and functions are nested deeper than the limit of {}", limits::NESTING);
            return Err(self.at.error(message).help("does a `.func` call itself without end?".to_owned()));
        }
        depth.update(|depth| depth + 1);
        let term = self.unguarded(expr, arguments);
        depth.update(|depth| depth - 1);
        term
    }

    fn unguarded(&mut self, expr: &Expr, arguments: &Arguments<'_>) -> Result<Term, Problem> {
        Ok(match expr {
            Expr::Number(value) => Term::Constant(*value),
            Expr::Name(name) => self.name(*name, arguments)?,
            Expr::Probe(function, targets) => self.probe(*function, targets)?,
            Expr::Call(function, given) => self.call(*function, given, arguments)?,
            Expr::Negate(inner) => {
                let inner = self.expr(inner, arguments)?;
                self.arithmetic(Arithmetic::Subtract, Term::Constant(0.0), inner)
            }
            Expr::Not(inner) => {
                let inner = self.expr(inner, arguments)?;
                self.unary("!", functions::NOT, inner)
            }
            Expr::Chain(first, others) => {
                let mut left = self.expr(first, arguments)?;
                for (operator, right) in others {
                    let right = self.expr(right, arguments)?;
                    left = self.operator(*operator, left, right);
                }
                left
            }
            Expr::Choice(parts) => self.choice(&parts[0], &parts[1], &parts[2], arguments)?,
        })
    }

    fn name(&mut self, span: Span, arguments: &Arguments<'_>) -> Result<Term, Problem> {
        let name = self.scope.text(span);
        if let Some(&(_, term)) = arguments.iter().find(|(argument, _)| *argument == name) {
            return Ok(term);
        }
        match (name, self.mode) {
            ("time", Mode::Behavioural | Mode::OwnVariable) => return Ok(self.push(Node::Time)),
            ("x", Mode::OwnVariable) => return Ok(self.signal(Signal::Own)),
            _ => {}
        }
        if let Some(value) = self.scope.parameter(name, span) {
            return value.map(Term::Constant);
        }
        Ok(Term::Constant(match name {
            "pi" => PI,
            "e" => E,
            "true" => 1.0,
            "false" => 0.0,
            "temper" | "temp" => self.scope.temperature(),
            _ if self.mode == Mode::Output => return Ok(self.signal(Signal::Named(span))),
            "time" => return Err(self.not_constant(span)),
            "hertz" | "freq" | "frequency" => {
                let shared = self.scope.shared();
                shared.reads_frequency.set(true);
                shared.frequency.get().ok_or_else(|| {
                    span.error(format!("`{name}` in a value is unsupported here"))
                        .help("run `.sp`, and use its Touchstone file".to_owned())
                })?
            }
            _ => {
                let near = self.scope.near(name, self.scope.parameter_names().chain(["time", "temper"]));
                return Err(span.error(format!("unknown parameter `{name}`")).help(near));
            }
        }))
    }

    fn not_constant(&self, span: Span) -> Problem {
        span.error(format!("`{}` changes during the simulation, but a constant is needed here", self.scope.text(span)))
    }

    fn probe(&mut self, function: Span, targets: &[Span]) -> Result<Term, Problem> {
        let (letter, suffix) = self.scope.text(function).split_at(1);
        let signal = match (letter, targets) {
            _ if self.mode == Mode::Constant => return Err(self.not_constant(function)),
            ("v", &[node]) => Signal::Voltage(node, None),
            ("v", &[node, reference]) => Signal::Voltage(node, Some(reference)),
            ("i", &[element]) => Signal::Current(element),
            _ => return Err(function.error("`v` takes one or two nodes, and `i` one element")),
        };
        let term = self.signal(signal);
        Ok(self.part_by_suffix(suffix, term))
    }

    pub(super) fn part_by_suffix(&mut self, suffix: &str, term: Term) -> Term {
        PhasorPart::of_suffix(suffix).map_or(term, |part| self.part(part, term))
    }

    pub(super) fn choice(
        &mut self,
        condition: &Expr,
        yes: &Expr,
        no: &Expr,
        arguments: &Arguments<'_>,
    ) -> Result<Term, Problem> {
        match self.expr(condition, arguments)? {
            Term::Constant(value) => self.expr(if value != 0.0 { yes } else { no }, arguments),
            Term::Node(condition) => {
                let (yes, no) = (self.expr(yes, arguments)?, self.expr(no, arguments)?);
                let node = Node::Select(condition, self.node(yes), self.node(no));
                Ok(self.push(node))
            }
        }
    }

    pub fn operator(&mut self, operator: Operator, a: Term, b: Term) -> Term {
        match (operator, a, b) {
            (Operator::Add, ..) => self.arithmetic(Arithmetic::Add, a, b),
            (Operator::Subtract, ..) => self.arithmetic(Arithmetic::Subtract, a, b),
            (Operator::Multiply, ..) => self.arithmetic(Arithmetic::Multiply, a, b),
            (Operator::Divide, ..) => self.arithmetic(Arithmetic::Divide, a, b),
            (Operator::Power, _, Term::Constant(1.0)) => a,
            (Operator::Power, Term::Node(base), Term::Constant(n))
                if n.fract() == 0.0 && n != 0.0 && n.abs() <= LARGEST_INTEGER_POWER =>
            {
                self.push(Node::Power(base, n as i32))
            }
            (Operator::Less | Operator::AtMost | Operator::Greater | Operator::AtLeast, ..) => {
                self.note_breakpoint(a, b);
                self.binary(functions::of_operator(operator), a, b)
            }
            _ => self.binary(functions::of_operator(operator), a, b),
        }
    }

    pub fn arithmetic(&mut self, operation: Arithmetic, a: Term, b: Term) -> Term {
        if let (Term::Constant(a), Term::Constant(b)) = (a, b) {
            return Term::Constant(operation.apply(a, b).0);
        }
        let line = self.line(a).zip(self.line(b)).and_then(|((a, a_slope), (b, b_slope))| {
            let (value, by_a, by_b) = operation.apply(a, b);
            let is_straight = match operation {
                Arithmetic::Multiply => a_slope == 0.0 || b_slope == 0.0,
                Arithmetic::Divide => b_slope == 0.0,
                _ => true,
            };
            is_straight.then_some((value, by_a * a_slope + by_b * b_slope))
        });
        let node = Node::Arithmetic(operation, self.node(a), self.node(b));
        let term = self.push(node);
        *self.lines.last_mut().expect("a node was just pushed") = line;
        term
    }

    pub(super) fn unary(&mut self, name: &'static str, f: Unary, a: Term) -> Term {
        if functions::BENT_AT_ZERO.contains(&name) {
            self.note_breakpoint(a, Term::Constant(0.0));
        }
        match a {
            Term::Constant(a) => Term::Constant(f(a).0),
            Term::Node(a) => self.push(Node::Unary(name, f, a)),
        }
    }

    pub(super) fn binary(&mut self, (name, f): (&'static str, Binary), a: Term, b: Term) -> Term {
        if let (Term::Constant(a), Term::Constant(b)) = (a, b) {
            return Term::Constant(f(a, b).0);
        }
        let node = Node::Binary(name, f, self.node(a), self.node(b));
        self.push(node)
    }

    pub(super) fn part(&mut self, part: PhasorPart, a: Term) -> Term {
        self.note_breakpoint(a, Term::Constant(0.0));
        match a {
            Term::Constant(a) => Term::Constant(part.of_real(a).0),
            Term::Node(a) => self.push(Node::Part(part, a)),
        }
    }

    pub fn table(&mut self, table: Table, x: Term) -> Term {
        table.points().iter().for_each(|point| self.note_breakpoint(x, Term::Constant(point.0)));
        match x {
            Term::Constant(x) => Term::Constant(table.at(x).0),
            Term::Node(x) => self.push(Node::Table(Box::new(table), x)),
        }
    }

    pub fn signal(&mut self, signal: Signal) -> Term {
        // Only recent signals are searched for a repeat, so that a long sum compiles in linear time. A signal that is
        // listed twice is harmless.
        const RECENT: usize = 32;
        let text = |span: &Span| self.scope.text(*span);
        let same = |other: &Signal| match (&signal, other) {
            (Signal::Voltage(a, b), Signal::Voltage(c, d)) => {
                text(a) == text(c) && b.as_ref().map(text) == d.as_ref().map(text)
            }
            (Signal::Current(a), Signal::Current(b)) => text(a) == text(b),
            (Signal::Own, Signal::Own) => true,
            _ => false,
        };
        let signals = &mut self.program.signals;
        let index = (signals.len().saturating_sub(RECENT)..signals.len())
            .find(|&index| same(&signals[index]))
            .unwrap_or(signals.len());
        if index == signals.len() {
            signals.push(signal);
        }
        if index == self.signal_nodes.len() {
            self.push(Node::Signal(index));
            self.signal_nodes.push(self.program.nodes.len() - 1);
        }
        Term::Node(self.signal_nodes[index])
    }

    /// The time derivative of `term`.
    pub fn derivative(&mut self, term: Term) -> Term {
        match term {
            Term::Constant(_) => Term::Constant(0.0),
            Term::Node(node) => self.signal_of(node, Signal::Derivative),
        }
    }

    /// A signal that holds its own copy of `node`'s program, which counts towards the limit of operations.
    pub(super) fn signal_of(&mut self, node: usize, signal: fn(std::sync::Arc<Program>) -> Signal) -> Term {
        let inner = self.program.pruned_to(node);
        self.operations += inner.size();
        self.signal(signal(inner.into()))
    }

    fn line(&self, term: Term) -> Option<(f64, f64)> {
        match term {
            Term::Constant(value) => Some((value, 0.0)),
            Term::Node(node) => self.lines[node],
        }
    }

    /// Notes the time at which `a` meets `b`, if both are straight lines in time.
    pub(super) fn note_breakpoint(&mut self, a: Term, b: Term) {
        let meeting = self.line(a).zip(self.line(b)).map(|(a, b)| (b.0 - a.0) / (a.1 - b.1));
        self.program.breakpoints.extend(meeting.filter(|time| time.is_finite()));
    }

    fn node(&mut self, term: Term) -> usize {
        match term {
            Term::Node(node) => node,
            Term::Constant(value) => {
                self.push(Node::Constant(value));
                self.program.nodes.len() - 1
            }
        }
    }

    fn push(&mut self, node: Node) -> Term {
        self.lines.push(matches!(node, Node::Time).then_some((0.0, 1.0)));
        self.program.nodes.push(node);
        Term::Node(self.program.nodes.len() - 1)
    }
}
