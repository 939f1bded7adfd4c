"""A dot test whose verdict does not hang on the luck of one draw."""

import numpy as np


def adjoint_error(op, complex_model=False, complex_data=False, draws=3):
    """Return the worst difference between <A u, v> and <u, Aᴴ v>, over their usual size.

    PyLops divides by the product itself, which for random vectors is near zero now and then. Its
    median size, 0.674 |A u| |v| / √n, is as strict and is never small by chance.
    """
    random, errors = np.random.default_rng(0), []
    real = np.finfo(op.dtype).dtype

    def draw(size, is_complex):
        parts = random.standard_normal(size * (1 + is_complex)).astype(real)
        return parts.view(np.result_type(real, np.complex64)) if is_complex else parts

    for _ in range(draws):
        u, v = draw(op.shape[1], complex_model), draw(op.shape[0], complex_data)
        image, back = (np.asarray(w, np.complex128) for w in (op.matvec(u), op.rmatvec(v)))
        gap = np.vdot(image, v) - np.vdot(u, back)
        terms = v.size * (1 + complex_data)
        usual = 0.674 * np.linalg.norm(image) * np.linalg.norm(v) / np.sqrt(terms)
        errors.append(abs(gap if op.clinear else gap.real) / (usual or 1.0))
    return max(errors)
