//! Reverse-mode differentiation. Operations on watched tensors record their backward rules.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::Tensor;
use crate::error::Result;

/// Maps the output's cotangent to those of the inputs. The flags say which are wanted.
type Rule = Box<dyn FnOnce(&Tensor, &[bool]) -> Result<Vec<Option<Tensor>>> + Send>;

#[derive(Default)]
struct Node {
    inputs: Vec<Option<usize>>,
    /// Absent for a watched tensor.
    rule: Option<Rule>,
}

/// The operations since some tensors were watched, in order.
#[derive(Default)]
pub struct Tape(Arc<Mutex<Vec<Node>>>);

/// Weak, because the tape's rules hold tensors. Once the tape is gone, the tensor is a constant.
#[derive(Clone)]
pub(super) struct Origin {
    tape: Weak<Mutex<Vec<Node>>>,
    node: usize,
}

impl Tape {
    /// The same data, as a variable to differentiate by.
    pub fn watch(&self, tensor: &Tensor) -> Tensor {
        self.push(tensor.clone(), Node::default())
    }

    fn push(&self, tensor: Tensor, node: Node) -> Tensor {
        let mut nodes = self.0.lock();
        nodes.push(node);
        let origin = Origin { tape: Arc::downgrade(&self.0), node: nodes.len() - 1 };
        Tensor { origin: Some(origin), ..tensor }
    }

    fn node_of(&self, tensor: &Tensor) -> Option<usize> {
        let origin = tensor.origin.as_ref()?;
        (origin.tape.as_ptr() == Arc::as_ptr(&self.0)).then_some(origin.node)
    }

    /// The gradients of `cotangent . output` by the watched `variables`.
    pub fn backward(self, output: &Tensor, cotangent: &Tensor, variables: &[Tensor]) -> Result<Vec<Tensor>> {
        assert_eq!(output.shape, cotangent.shape);
        let nodes = std::mem::take(&mut *self.0.lock());
        let mut cotangents: Vec<Option<Tensor>> = vec![None; nodes.len()];
        if let Some(node) = self.node_of(output) {
            cotangents[node] = Some(cotangent.detach());
        }
        // Each rule is dropped as it runs, which returns its saved tensors to the pool.
        for (index, Node { inputs, rule }) in nodes.into_iter().enumerate().rev() {
            let Some(rule) = rule else { continue };
            let Some(cotangent) = cotangents[index].take() else { continue };
            let wanted: Vec<bool> = inputs.iter().map(Option::is_some).collect();
            for (input, share) in inputs.into_iter().zip(rule(&cotangent, &wanted)?) {
                if let (Some(input), Some(share)) = (input, share) {
                    cotangents[input] = Some(match cotangents[input].take() {
                        Some(sum) => sum.plus(&share),
                        None => share,
                    });
                }
            }
        }
        let gradient = |variable: &Tensor| {
            let found = self.node_of(variable).and_then(|node| cotangents[node].clone());
            found.unwrap_or_else(|| Tensor::zeros(variable.gpu(), &variable.shape))
        };
        Ok(variables.iter().map(gradient).collect())
    }
}

impl Tensor {
    /// Whether an operation on this tensor will be recorded, and must save what its rule needs.
    pub fn is_watched(&self) -> bool {
        self.tape().is_some()
    }

    fn tape(&self) -> Option<Tape> {
        self.origin.as_ref()?.tape.upgrade().map(Tape)
    }

    /// Declares this tensor the result of an operation on `inputs`. Solvers join the tape this way.
    ///
    /// The rule gets the cotangent and a flag per input, and returns a cotangent per flagged input.
    pub fn record(
        self,
        inputs: &[Option<&Tensor>],
        rule: impl FnOnce(&Tensor, &[bool]) -> Result<Vec<Option<Tensor>>> + Send + 'static,
    ) -> Self {
        let Some(tape) = inputs.iter().flatten().find_map(|input| input.tape()) else { return self };
        let inputs = inputs.iter().map(|input| tape.node_of((*input)?)).collect();
        tape.push(self, Node { inputs, rule: Some(Box::new(rule)) })
    }

    /// [`Self::record`] for an operation on one tensor.
    pub fn record_unary(
        self,
        input: &Tensor,
        rule: impl FnOnce(&Tensor) -> Result<Tensor> + Send + 'static,
    ) -> Self {
        self.record(&[Some(input)], |cotangent, _| Ok(vec![Some(rule(cotangent)?)]))
    }
}
