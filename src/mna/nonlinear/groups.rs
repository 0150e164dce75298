//! A circuit's nonlinear devices, grouped by model, and where each is connected.

use std::any::{Any, TypeId};

use rustc_hash::FxHashMap;

use super::model::NonlinearModel;
use super::structure::{Branch, Structure};
use crate::mna::unknown::Pair;

/// The instances that one call evaluates. The lists run through them in order.
pub(crate) struct Group {
    pub model: Box<dyn NonlinearModel>,
    pub structure: Structure,
    /// Indices into the circuit's instances.
    pub owners: Vec<usize>,
    pub inputs: Vec<Pair>,
    /// For each branch, the equations that it leaves and enters, and the factor on its flow there.
    rows: Vec<(Pair, f64)>,
}

impl Group {
    /// The numbers of inputs, branches and states of one instance.
    pub fn widths(&self) -> [usize; 3] {
        [self.inputs.len() / self.owners.len(), self.structure.branches.len(), self.structure.states]
    }

    /// Whether each instance is one branch that depends on the voltage across it, and on nothing else.
    pub fn has_two_terminals(&self) -> bool {
        matches!(self.widths(), [1, 1, _])
            && self.structure.branches[0].reads == [0]
            && self.inputs.iter().zip(&self.rows).all(|(input, (rows, _))| input == rows)
    }

    pub fn branch(&self, instance: usize, branch: usize) -> BranchStamp<'_> {
        let [inputs, branches, _] = self.widths();
        let (rows, multiplier) = self.rows[instance * branches + branch];
        BranchStamp {
            branch: &self.structure.branches[branch],
            rows,
            multiplier,
            inputs: &self.inputs[instance * inputs..][..inputs],
            owner: self.owners[instance],
        }
    }
}

/// One branch of one instance in the circuit's equations.
#[derive(Clone, Copy)]
pub(crate) struct BranchStamp<'a> {
    pub branch: &'a Branch,
    /// The flow leaves the equation `rows.0` and enters `rows.1`.
    pub rows: Pair,
    pub multiplier: f64,
    /// All inputs of the instance.
    pub inputs: &'a [Pair],
    pub owner: usize,
}

impl<'a> BranchStamp<'a> {
    /// The inputs that the flow depends on.
    pub fn reads(self) -> impl Iterator<Item = Pair> + Clone + 'a {
        self.branch.reads.iter().map(move |&input| self.inputs[input])
    }
}

#[derive(Default)]
pub(crate) struct NonlinearDevices {
    pub groups: Vec<Group>,
    /// The index of each group, by its model's type, its number of inputs and its structure.
    indices: FxHashMap<(TypeId, usize, Structure), usize>,
}

impl NonlinearDevices {
    /// Connects one more instance. Returns its model, to which the caller adds the instance's values.
    pub fn connect<T: NonlinearModel + Default>(
        &mut self,
        structure: Structure,
        owner: usize,
        inputs: &[Pair],
        rows: Vec<(Pair, f64)>,
    ) -> &mut T {
        assert_eq!(rows.len(), structure.branches.len(), "each branch needs its nodes");
        let index =
            *self.indices.entry((TypeId::of::<T>(), inputs.len(), structure)).or_insert_with_key(|(.., structure)| {
                let (model, structure) = (Box::new(T::default()), structure.clone());
                self.groups.push(Group { model, structure, owners: Vec::new(), inputs: Vec::new(), rows: Vec::new() });
                self.groups.len() - 1
            });
        let group = &mut self.groups[index];
        group.owners.push(owner);
        group.inputs.extend(inputs);
        group.rows.extend(rows);
        (&mut *group.model as &mut dyn Any).downcast_mut().expect("the type is part of the key")
    }

    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    /// The instance of the circuit that reads each input, in the order of the groups.
    pub fn input_owners(&self) -> impl Iterator<Item = usize> {
        self.groups
            .iter()
            .flat_map(|group| group.owners.iter().flat_map(|&owner| std::iter::repeat_n(owner, group.widths()[0])))
    }

    /// By group, then by instance.
    pub fn branches(&self) -> impl Iterator<Item = BranchStamp<'_>> + Clone {
        self.groups.iter().flat_map(|group| {
            let branches = group.structure.branches.len();
            (0..group.owners.len())
                .flat_map(move |instance| (0..branches).map(move |branch| group.branch(instance, branch)))
        })
    }
}
