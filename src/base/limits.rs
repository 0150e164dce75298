//! Limits of size and nesting. Each is far above real use, and is refused before the work starts.

/// Depth of includes, subcircuits, conditions, brackets and function calls.
pub(crate) const NESTING: usize = 1_000;
/// Elements after subcircuits and cascades are expanded.
pub(crate) const ELEMENTS: u64 = 10_000_000;
/// Points of a sweep or steps of a transient, summed over all `.step` points.
pub(crate) const POINTS: u64 = 1_000_000_000;
/// Points of all nested `.step` cards together.
pub(crate) const STEP_POINTS: u64 = 1_000_000;
/// Bytes of results that one run may hold in memory.
pub(crate) const RESULT_BYTES: u64 = 16 << 30;
/// The work that a transient may spend on its error, by default and for a stated accuracy: so many solves of one
/// unknown, or so many times a single pass if that is more.
pub(crate) const DEFAULT_WORK: (f64, f64) = (5e8, 40.0);
pub(crate) const ACCURACY_WORK: (f64, f64) = (1e10, 400.0);
/// What a finer pass may take: samples times unknowns in an inverse FFT, and bytes of results.
pub(crate) const REFINED_WORK: u64 = 10_000_000_000;
pub(crate) const REFINED_BYTES: u64 = 2 << 30;
/// Samples of all sources in an inverse FFT, and how many a pass may take that only widens the band.
pub(crate) const FFT_SAMPLES: u64 = 1 << 26;
pub(crate) const REFINED_FFT_SAMPLES: u64 = 1 << 25;
/// Bytes of one input file, and of a deck with all its includes.
pub(crate) const FILE_BYTES: u64 = 2 << 30;
/// Ports of a data file.
pub(crate) const PORTS: usize = 10_000;
/// Cells of a cascade from which one is extracted. Each is a branch of the root to try.
pub(crate) const EXTRACTED_CELLS: u64 = 1_000;
/// Operations in one expression once its `.func` calls are expanded.
pub(crate) const EXPRESSION_OPERATIONS: usize = 1_000_000;
/// Problems that are listed before the rest are only counted.
pub(crate) const LISTED_PROBLEMS: usize = 100;
/// Parameters that one fit varies.
pub(crate) const VARIED_PARAMETERS: usize = 200;
/// Bytes of a fit's derivatives, 16 for each parameter, entry of S and frequency.
pub(crate) const JACOBIAN_BYTES: u64 = 2 << 30;
