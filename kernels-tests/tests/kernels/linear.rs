use foam_wgpu::internals::physics::fracture::{Body, Equilibrium};
use foam_wgpu::internals::physics::linear::{
    Jacobi, Laplacian, Multigrid, Operator, Preconditioner, Sparse, Stencil, Tolerance, conjugate_gradient,
    inner_products,
};
use foam_wgpu::internals::tensor::Tensor;
use kernels_tests::check::{assert_close, both_schedules, gpu, settings};
use kernels_tests::{Array, linear as twin};

const LOOSE: Tolerance =
    Tolerance { relative: 0.03, absolute: 0.0, max_iterations: 500, setting: "the limit" };

/// The matrix behind an operator, column by column.
fn dense(operator: &Stencil, like: &Tensor) -> Array {
    let count = like.size();
    let column = |unknown| {
        Array::read(
            &operator.apply(&Array::from_fn([count], |[at]| f64::from(at == unknown)).upload(like.gpu())),
        )
        .values
    };
    Array::new(&[count, count], (0..count).flat_map(column))
}

#[test]
fn multigrid_and_cg_match_their_twins_on_odd_grids() {
    for gpu in both_schedules() {
        for shape in [[5, 7], [2, 9], [6, 1]] {
            let density = Array::random(&shape, 1).map(|x| f64::from(x > 0.0));
            let body = Body::new(&settings(&[]).tests.fracture, &density.upload(&gpu)).unwrap();
            let Equilibrium { fields, history } = Equilibrium::unloaded(&body);
            for (system, like, unknowns) in [
                (body.stiffness(&fields), &fields.elastic, 2),
                (body.phase_system(&history), &fields.phase, 1),
            ] {
                let (stencil, cells) = (system.matrix(), density.mesh().0);
                let matrix = dense(stencil, like);
                let rhs =
                    Array::new(like.shape(), twin::apply(&matrix, &Array::random(like.shape(), 2).values));

                let interpolation = twin::prolong(cells, unknowns);
                let coarse = dense(&stencil.coarsen(), &Tensor::zeros(&gpu, &interpolation.shape[1..]));
                assert_close("coarsen", &coarse.values, &twin::coarsen(&matrix, &interpolation).values, 1e-5);

                let cycle = |residual: &[f64]| twin::v_cycle(&matrix, cells, unknowns, residual);
                let jacobi = |residual: &[f64]| twin::smooth(&matrix, residual);
                let check = |preconditioner: &dyn Preconditioner, expected: &dyn Fn(&[f64]) -> Vec<f64>| {
                    assert_close(
                        "preconditioner",
                        &Array::read(&preconditioner.precondition(&rhs.upload(&gpu))).values,
                        &expected(&rhs.values),
                        1e-5,
                    );
                    let found =
                        conjugate_gradient(stencil, preconditioner, &rhs.upload(&gpu), LOOSE).unwrap();
                    let expected =
                        twin::conjugate_gradient(&matrix, expected, &rhs.values, found.iterations());
                    assert_close("CG", &Array::read(&found.vector).values, &expected, 2e-3);
                };
                // All but the coarsest level in dispatches of their own, and then all in one workgroup.
                check(&Multigrid::fusing(stencil, 9), &cycle);
                check(&Multigrid::new(stencil), &cycle);
                let (readbacks, fused) =
                    (gpu.counters().readbacks, system.correction(&rhs.upload(&gpu), LOOSE).unwrap());
                assert_eq!(gpu.counters().readbacks, readbacks);
                let steps = system.solve(&rhs.upload(&gpu), LOOSE).unwrap().iterations();
                assert_eq!(fused.progress.read().unwrap()[3], -(steps as f32));
                let expected = twin::conjugate_gradient(&matrix, cycle, &rhs.values, steps);
                assert_close("fused CG", &Array::read(&fused.vector).values, &expected, 2e-3);
                check(&Jacobi::new(stencil), &jacobi);
            }
        }
    }
}

#[test]
fn inner_products_ignore_the_padding() {
    for gpu in both_schedules() {
        let vectors = [1, 6, 20_001].map(|size| Array::random(&[size], 3));
        // Softplus makes the padding non-zero.
        let tensors = vectors
            .each_ref()
            .map(|vector| vector.upload(&gpu).map(foam_wgpu::internals::tensor::Function::Softplus));
        for (found, vector) in
            inner_products(&tensors.each_ref().map(|tensor| [tensor; 2])).unwrap().into_iter().zip(vectors)
        {
            let values = vector.map(|x| x.exp().ln_1p()).values;
            assert_close("product", &[found], &[twin::inner_product(&values, &values)], 1e-5);
        }
    }
}

/// A diagonal matrix, and the identity as its preconditioner.
struct Diagonal(Tensor);

impl Operator for Diagonal {
    fn apply(&self, vector: &Tensor) -> Tensor {
        self.0.multiply(vector)
    }
}

impl Preconditioner for Diagonal {
    fn precondition(&self, residual: &Tensor) -> Tensor {
        residual.clone()
    }

    fn steps_between_checks(&self) -> usize {
        8
    }
}

#[test]
fn cg_takes_any_operator_reads_back_rarely_and_says_when_it_fails() {
    let gpu = gpu();
    let (diagonal, rhs) = (Array::from_fn([1001], |[at]| 1.0 + at as f64), Array::random(&[1001], 4));
    let operator = Diagonal(diagonal.upload(&gpu));
    let solve = |rhs: &Array, max_iterations| {
        conjugate_gradient(
            &operator,
            &operator,
            &rhs.upload(&gpu),
            Tolerance { relative: 1e-6, max_iterations, ..LOOSE },
        )
    };

    let solution = solve(&rhs, 500).unwrap();
    assert!(8 * gpu.counters().readbacks <= solution.iterations());
    assert_close(
        "solution",
        &Array::read(&solution.vector).values,
        &rhs.zip(&diagonal, |b, a| b / a).values,
        1e-4,
    );
    assert_eq!(Array::read(&solve(&rhs.map(|_| 0.0), 500).unwrap().vector).values, [0.0; 1001]);
    assert!(solve(&rhs, 20).err().unwrap().to_string().contains("did not converge in 20 iterations"));
    assert!(solve(&rhs.map(|_| f64::NAN), 500).err().unwrap().to_string().contains("non-finite"));
}

#[test]
fn sparse_products_match_dense_ones() {
    let dense = Array::random(&[23, 23], 1).map(|x| if x.abs() > 0.7 { x } else { 0.0 });
    let matrix = nalgebra_sparse::CsrMatrix::from(&nalgebra::DMatrix::from_row_slice(23, 23, &dense.values));
    let [input, weights, rhs] = [2, 3, 4].map(|seed| Array::random(&[23], seed));
    let product = twin::apply(&dense, &input.values);
    let row_sums = Array::new(&[23], twin::apply(&dense, &[1.0; 23]));
    for gpu in both_schedules() {
        let [x, w, b] = [&input, &weights, &rhs].map(|array| array.upload(&gpu));
        let sparse = Sparse::new(&gpu, &[&matrix]);
        for (found, added) in [
            (sparse.times(&x), input.map(|_| 0.0)),
            (sparse.times_plus(&x, &w, &b), weights.zip(&rhs, |w, b| w * b)),
            (
                Laplacian::new(&gpu, std::slice::from_ref(&matrix)).apply(&x),
                row_sums.zip(&input, |sum, x| -sum * x),
            ),
        ] {
            assert_close(
                "product",
                &Array::read(&found).values,
                &twin::add(&product, 1.0, &added.values),
                1e-6,
            );
        }
    }
}
