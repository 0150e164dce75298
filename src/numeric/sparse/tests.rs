use faer::prelude::Solve;
use faer::sparse::{SparseColMat, Triplet};
use pulp::Simd;

use super::*;
use crate::numeric::C64;
use crate::numeric::random::Random;

/// A random matrix whose large entries lie on a shifted diagonal, so that the true diagonal is often zero.
fn random_matrix(random: &mut Random, size: usize, per_row: usize) -> Vec<(usize, usize, f64)> {
    let shift = random.below(3);
    let mut entries: Vec<_> = (0..size).map(|row| (row, (row + shift) % size, 2.0 * per_row as f64 + 1.0)).collect();
    entries.extend((0..size * per_row).map(|k| (k % size, random.below(size), random.between(-1.0, 1.0))));
    entries
}

fn by_faer(entries: &[(usize, usize, f64)], b: &[f64]) -> Vec<f64> {
    let triplets: Vec<_> = entries.iter().map(|&(row, column, value)| Triplet::new(row, column, value)).collect();
    let matrix = SparseColMat::try_new_from_triplets(b.len(), b.len(), &triplets).unwrap();
    matrix.sp_lu().unwrap().solve(faer::Col::from_fn(b.len(), |row| b[row])).iter().copied().collect()
}

fn gathered(pattern: &Pattern, entries: &[(usize, usize, f64)]) -> Vec<f64> {
    let mut values = vec![0.0; pattern.entries()];
    entries.iter().for_each(|&(row, column, value)| values[pattern.entry(row, column)] += value);
    values
}

#[test]
fn a_split_solve_equals_faers_lu() {
    let mut random = Random::new(1);
    let mut unrolled = [0, 0];
    let cases = [(1, 1, 1), (7, 1, 0), (9, 2, 4), (30, 2, 3), (60, 1, 5), (200, 1, 60), (150, 4, 5), (150, 2, 120)];
    for (size, per_row, changing) in cases.repeat(4) {
        let mut entries = random_matrix(&mut random, size, per_row);
        let varying: Vec<_> = (0..changing).map(|_| (random.below(size), random.below(size))).collect();
        let pattern = Pattern::new(size, entries.iter().map(|entry| (entry.0, entry.1)).chain(varying.iter().copied()));
        let first = gathered(&pattern, &entries);
        let term = |(source, &(row, column))| Varying { row, column, source, factor: -2.0 };
        let terms = Vec::from_iter(varying.iter().enumerate().map(term));
        let mut lu =
            SplitLu::new(&pattern, &terms, std::iter::empty(), std::iter::empty(), &first, &vec![0.0; changing])
                .unwrap();
        unrolled[usize::from(lu.is_unrolled())] += 1;

        entries.iter_mut().for_each(|entry| entry.2 *= random.between(0.9, 1.1));
        let changes: Vec<_> = varying.iter().map(|_| random.between(-0.15, 0.15)).collect();
        let mut b: Vec<_> = (0..size).map(|_| random.between(-1.0, 1.0)).collect();
        assert!(lu.factor_head(&gathered(&pattern, &entries)) && lu.factor_tail(&changes));
        lu.load(&b);
        let read = lu.solve_tail(varying.iter().map(|&(row, _)| (row, 0.5))).to_vec();
        let mut x = vec![0.0; size];
        lu.finish(&mut x);
        assert!(varying.iter().all(|&(_, column)| read[column] == x[column]));

        entries.extend(varying.iter().zip(&changes).map(|(&(row, column), &value)| (row, column, -2.0 * value)));
        varying.iter().for_each(|&(row, _)| b[row] += 0.5);
        for (ours, theirs) in x.iter().zip(by_faer(&entries, &b)) {
            assert!((ours - theirs).abs() < 1e-9, "size {size}: {ours} against {theirs}");
        }
    }
    assert!(unrolled.iter().all(|&count| count >= 4), "both kinds of factors are to be tested: {unrolled:?}");
}

/// Factors the matrix with these `values` on the plan's pattern, and solves with its transpose.
fn solved_transposed<F: Field>(plan: &Plan, field: F, values: &[F::Value], b: &[F::Value]) -> Vec<F::Value> {
    let (mut factors, mut x) = (vec![field.zero(); plan.slots()], vec![field.zero(); plan.size()]);
    plan.slot_of_entry().iter().zip(values).for_each(|(&slot, &value)| factors[slot as usize] = value);
    plan.factor(field, &mut factors, &mut x);
    plan.step_of_column().iter().zip(b).for_each(|(&step, &value)| x[step as usize] = value);
    plan.solve_transposed(field, &factors, &mut x);
    plan.step_of_row().iter().map(|&step| x[step as usize]).collect()
}

/// Checks the transposed solve in real numbers, in complex numbers, and with another matrix in each SIMD lane.
struct TransposedSolves;

impl pulp::WithSimd for TransposedSolves {
    type Output = ();

    fn with_simd<S: Simd>(self, simd: S) {
        let (mut random, lanes) = (Random::new(2), Lanes(simd));
        for (size, per_row) in [(1, 1), (2, 1), (7, 1), (30, 2), (150, 4)].repeat(4) {
            let entries = random_matrix(&mut random, size, per_row);
            let pattern = Pattern::new(size, entries.iter().map(|entry| (entry.0, entry.1)));
            let real = gathered(&pattern, &entries);
            let plan = record(&pattern, &real, 0.5).unwrap();
            let check = |values: &[C64], b: &[C64], x: Vec<C64>| {
                let mut transpose = faer::Mat::<C64>::zeros(size, size);
                for (entry, (&row, &value)) in pattern.rows().iter().zip(values).enumerate() {
                    transpose[(pattern.column_of(entry), row as usize)] = value;
                }
                let expected = transpose.partial_piv_lu().solve(&faer::Mat::from_fn(size, 1, |row, _| b[row]));
                for (ours, theirs) in x.iter().zip(expected.col_as_slice(0)) {
                    assert!((ours - theirs).norm() < 1e-12, "size {size}: {ours} against {theirs}");
                }
            };

            let complex = |values: &[f64]| values.iter().map(C64::from).collect::<Vec<_>>();
            let b: Vec<_> = (0..size).map(|_| random.between(-1.0, 1.0)).collect();
            check(&complex(&real), &complex(&b), complex(&solved_transposed(&plan, Single::FIELD, &real, &b)));

            let mut turned = |values: &[f64]| -> Vec<Vec<C64>> {
                let mut turn = |value: &f64| value * C64::new(1.0, random.between(-0.5, 0.5));
                (0..Lanes::<S>::COUNT).map(|_| values.iter().map(&mut turn).collect()).collect()
            };
            let (matrices, sides) = (turned(&real), turned(&b));
            let packed = |by_lane: &[Vec<C64>]| {
                let mut all = vec![lanes.zero(); by_lane[0].len()];
                for (lane, values) in by_lane.iter().enumerate() {
                    all.iter_mut().zip(values).for_each(|(packed, &value)| Lanes::<S>::set(packed, lane, value));
                }
                all
            };
            let x = solved_transposed(&plan, lanes, &packed(&matrices), &packed(&sides));
            for (lane, (values, b)) in matrices.iter().zip(&sides).enumerate() {
                check(values, b, solved_transposed(&plan, Single::FIELD, values, b));
                check(values, b, x.iter().map(|value| Lanes::<S>::get(value, lane)).collect());
            }
        }
    }
}

#[test]
fn a_transposed_solve_equals_faers_lu_of_the_transpose() {
    pulp::Arch::new().dispatch(TransposedSolves);
}

/// Checks G + jωC with further terms, when all of it, a part of it or none of it is symmetric.
#[derive(Clone, Copy)]
struct BorderedSolves;

impl pulp::WithSimd for BorderedSolves {
    type Output = ();

    fn with_simd<S: Simd>(self, simd: S) {
        let (mut random, lanes) = (Random::new(5), Lanes(simd));
        let cases = [(1, 0, 0, 1), (9, 12, 0, 0), (40, 60, 0, 0), (40, 45, 2, 0), (40, 45, 0, 3), (30, 0, 70, 5)];
        for (size, mirrored, one_sided, extras) in cases.repeat(8) {
            let mut term = |weight: f64| {
                let values = [0; 2].map(|_| weight * random.between(-1.0, 1.0));
                (random.below(size), random.below(size), values)
            };
            let mut terms =
                Vec::from_iter((0..mirrored).map(|_| term(1.0)).flat_map(|own| [own, (own.1, own.0, own.2)]));
            terms.extend((0..one_sided).map(|_| term(1.0)));
            let extras = Vec::from_iter((0..extras).map(|_| term(0.5)));
            // Where the matrix is lopsided anyway, two rows also swap their pivots.
            let partner = |row: usize| if one_sided > 0 && row < 2 { 1 - row } else { row };
            terms.extend((0..size).map(|row| (row, partner(row), [9.0, 2.0])));
            let pattern = Pattern::new(size, terms.iter().chain(&extras).map(|term| (term.0, term.1)));
            let [g, c] = [0, 1].map(|part| {
                gathered(&pattern, &Vec::from_iter(terms.iter().map(|term| (term.0, term.1, term.2[part]))))
            });
            let plan = record(&pattern, &g, 0.5).unwrap();
            let (row_of, column_of) =
                (|row: usize| plan.step_of_row()[row] as usize, |column: usize| plan.step_of_column()[column] as usize);
            let mut entries = vec![[0.0; 2]; plan.slots()];
            (0..g.len()).for_each(|entry| entries[plan.slot_of_entry()[entry] as usize] = [g[entry], c[entry]]);
            let lu = Bordered::new(&plan, &entries, extras.iter().map(|term| (row_of(term.0), column_of(term.1))));
            if one_sided + extras.len() == 0 {
                assert_eq!(2 * lu.slots(), plan.slots() + size, "a symmetric matrix stores one triangle");
            }

            let omegas = Vec::from_iter((0..Lanes::<S>::COUNT).map(|_| random.between(0.0, 2.0)));
            let extra = |index: usize| C64::new(extras[index].2[0], extras[index].2[1]);
            let (mut factors, mut pending) = (vec![lanes.zero(); lu.slots()], vec![lanes.zero(); size]);
            lu.factor(lanes, simd.partial_load_f64s(&omegas), |at| lanes.splat(extra(at)), &mut factors, &mut pending);
            assert!(pulp::bytemuck::cast_slice::<_, f64>(&pending).iter().all(|&value| value == 0.0));
            let driven = random.below(size);
            let (reach, mut x) = (lu.reach([row_of(driven)].into_iter()), vec![lanes.splat(f64::NAN.into()); size]);
            reach.steps.iter().for_each(|&step| x[step as usize] = lanes.zero());
            x[row_of(driven)] = lanes.splat(C64::I);
            lu.solve(lanes, &factors, &reach, &mut x);

            for (lane, omega) in omegas.into_iter().enumerate() {
                let mut matrix = faer::Mat::<C64>::zeros(size, size);
                terms.iter().for_each(|&(row, column, [g, c])| matrix[(row, column)] += C64::new(g, omega * c));
                extras.iter().enumerate().for_each(|(index, term)| matrix[(term.0, term.1)] += extra(index));
                let b = faer::Mat::from_fn(size, 1, |row, _| C64::I * f64::from(row == driven));
                for (column, theirs) in matrix.partial_piv_lu().solve(&b).col_as_slice(0).iter().enumerate() {
                    let ours = Lanes::<S>::get(&x[column_of(column)], lane);
                    assert!((ours - theirs).norm() < 1e-14, "size {size}: {ours} against {theirs}");
                }
            }
        }
    }
}

#[test]
fn a_bordered_solve_equals_faers_lu_in_every_lane() {
    crate::numeric::wide::with_every_width(BorderedSolves);
}

#[test]
fn a_path_is_eliminated_from_both_ends_without_fill() {
    let size = 101;
    let links = (1..size).flat_map(|at| [(at, at - 1, -1.0), (at - 1, at, -1.0)]);
    let entries: Vec<_> = links.chain((0..size).map(|at| (at, at, 3.0))).collect();
    let pattern = Pattern::new(size, entries.iter().map(|entry| (entry.0, entry.1)));
    assert_eq!(pattern.order()[..4], [0, 100, 1, 99]);
    assert_eq!(record(&pattern, &gathered(&pattern, &entries), THRESHOLD).unwrap().slots(), entries.len());
}

#[test]
fn a_path_ordered_for_many_solves_has_a_logarithmic_depth_and_little_fill() {
    let size = 4096;
    let links = (1..size).flat_map(|at| [(at, at - 1, -1.0), (at - 1, at, -1.0)]);
    let entries: Vec<_> = links.chain((0..size).map(|at| (at, at, 3.0))).collect();
    let pattern = Pattern::for_many_solves(entries.iter().map(|entry| (entry.0, entry.1)), &vec![false; size]);
    let plan = record(&pattern, &gathered(&pattern, &entries), THRESHOLD).unwrap();
    let mut depths = vec![0; size];
    for step in 0..size {
        plan.lower(step).for_each(|(_, row)| depths[row] = depths[row].max(depths[step] + 1));
    }
    assert!(depths.iter().all(|&depth| depth <= 13) && plan.slots() <= 5 * size);
}

#[test]
fn a_pivot_left_by_rounding_is_singular() {
    let (a, b) = (0.1, 0.7);
    let entries = [(0, 0, a), (0, 1, -a), (1, 0, -a), (1, 1, a + b), (1, 2, -b), (2, 1, -b), (2, 2, b)];
    let pattern = Pattern::new(3, entries.iter().map(|entry| (entry.0, entry.1)));
    assert!(record(&pattern, &gathered(&pattern, &entries), THRESHOLD).is_err());
}

#[test]
fn a_reused_pivot_that_vanishes_is_noticed() {
    for pairs in [1, 40] {
        let pattern = Pattern::new(2 * pairs, (0..2 * pairs).flat_map(|at| [(at, at), (at, at ^ 1)]));
        let fixed = [2.0, 1.0, 1.0, 2.0].repeat(pairs);
        let varying = [0, 1].map(|at| Varying { row: at, column: at, source: 0, factor: 1.0 });
        let new = |varying: &[Varying]| {
            SplitLu::new(&pattern, varying, std::iter::empty(), std::iter::empty(), &fixed, &[0.0]).unwrap()
        };
        let (mut lu, mut spoiled) = (new(&[]), fixed.clone());
        spoiled[..4].copy_from_slice(&[1e-12, 1.0, 1.0, 1e-12]);
        assert!(lu.is_unrolled() == (pairs > 1) && lu.factor_head(&fixed) && !lu.factor_head(&spoiled));
        let mut lu = new(&varying);
        // The last two make the first pivot tiny, and the second one zero.
        assert!(lu.factor_tail(&[1.0]) && !lu.factor_tail(&[-2.0 + 1e-12]) && !lu.factor_tail(&[-1.0]));
    }
}

#[test]
fn a_solve_of_three_stages_equals_faers_lu_of_the_whole_system() {
    use crate::numeric::radau::Modal;

    let mut random = Random::new(5);
    for (size, per_row, changing) in [(1, 1, 1), (7, 1, 0), (30, 2, 3), (100, 2, 80)] {
        let entries = random_matrix(&mut random, size, per_row);
        let varying: Vec<_> = (0..changing).map(|_| (random.below(size), random.below(size))).collect();
        let pattern = Pattern::new(size, entries.iter().map(|entry| (entry.0, entry.1)).chain(varying.iter().copied()));
        let fixed = |value: f64| Modal::from(value) + Modal::rate(20.0) * value * value.cos();
        let fixed: Vec<_> = gathered(&pattern, &entries).into_iter().map(fixed).collect();
        let mut stages = |size: f64| [0; 3].map(|_| random.between(-size, size));
        let changes: Vec<Block> = varying.iter().map(|_| [0; 3].map(|_| stages(0.1))).collect();
        let b: Vec<_> = (0..size).map(|_| stages(1.0)).collect();

        let none = std::iter::empty;
        let term = |(source, &(row, column))| Varying { row, column, source, factor: 1.0 };
        let terms = Vec::from_iter(varying.iter().enumerate().map(term));
        let mut lu = StageLu::new(&pattern, &terms, none(), none(), [&fixed, &fixed], THRESHOLD).unwrap();
        assert!(lu.factor_head(&fixed) && lu.factor_tail(&changes));
        let (mut loaded, mut x) = (Vec::from_iter(b.iter().copied().map(Modal::of)), vec![Modal::default(); size]);
        lu.load(&mut loaded);
        lu.solve_tail(std::iter::empty());
        lu.finish(&loaded, &mut x);

        let places = (0..pattern.entries()).map(|entry| (pattern.rows()[entry] as usize, pattern.column_of(entry)));
        let blocks = places.zip(fixed.iter().map(|value| value.matrix())).chain(varying.iter().copied().zip(changes));
        let spread = |((row, column), block): ((usize, usize), Block)| {
            (0..9).map(move |at| (3 * row + at / 3, 3 * column + at % 3, block[at / 3][at % 3]))
        };
        let theirs = by_faer(&Vec::from_iter(blocks.flat_map(spread)), b.as_flattened());
        for (ours, theirs) in x.iter().flat_map(|value| value.stages()).zip(theirs) {
            assert!((ours - theirs).abs() < 1e-9, "size {size}: {ours} against {theirs}");
        }
    }
}

/// A capacitor with a current of its own, between two nodes that each leak to ground.
#[test]
fn pivots_that_would_swamp_the_leakage_in_a_shorter_step_are_given_up() {
    const LEAK: f64 = 1e-9;
    for copies in [1, 20] {
        let entries = |rate: f64| {
            let cell =
                [(1, 1, LEAK), (1, 0, 1.0), (2, 2, LEAK), (2, 0, -1.0), (0, 0, -1.0), (0, 1, rate), (0, 2, -rate)];
            Vec::from_iter(
                (0..copies).flat_map(|k| cell.map(|(row, column, value)| (3 * k + row, 3 * k + column, value))),
            )
        };
        let pattern = Pattern::for_many_solves(entries(1.0).iter().map(|own| (own.0, own.1)), &vec![false; 3 * copies]);
        let search = |values: &[f64]| SplitLu::new(&pattern, &[], [].into_iter(), [].into_iter(), values, &[]).unwrap();
        let (mut lu, short) = (search(&gathered(&pattern, &entries(1e-2))), gathered(&pattern, &entries(1e7)));
        if !lu.factor_head(&short) {
            lu = search(&short);
        }
        // It holds 100 V, which the equal leaks share.
        let mut x = [1e9, 0.0, 0.0].repeat(copies);
        lu.load(&x);
        lu.solve_tail(std::iter::empty());
        lu.finish(&mut x);
        assert!((x[1] - 50.0).abs() < 1e-9 && (x[2] + 50.0).abs() < 1e-9, "{x:?}");
    }
}
