"""The paper's free energies as printed, in arbitrary precision, to hold the solver against."""

import mpmath as mp


def h(z):
    return z * mp.log(z) if z else mp.mpf(0)


def backbone(blend, phi, p):
    if blend.crosslinker_size is None:
        return phi
    small = p * blend.crosslinker_size / blend.functionality + (1 - p) * blend.stopper_size
    return phi / (1 + blend.stickers * small / blend.chain_length)


def loops(blend, phi, p):
    """q from Eq. 38, which is Eq. 6 at r = 2."""
    r, k = blend.functionality, mp.mpf(blend.k)
    if blend.loops == "linear":
        return 2 * (r - 1) * k * p / (r * (r - 1) * k + 4 * phi)
    ratio = (r - 1) * k / (2 * phi)
    b = 2 + r * ratio
    return (b - mp.sqrt(b * b - 8 * p * ratio)) / 2


def phantom(blend, phi, psi, q=None):
    """N f / s by Eq. 37, which is Eq. 5 at r = 2 and Eq. 3 at k = 0."""
    r, k = blend.functionality, mp.mpf(blend.k)
    q = loops(blend, phi, psi / phi) if q is None else q
    mixing = (h(phi) + h(1 - phi) * blend.chain_length / blend.matrix_length) / blend.stickers
    bonds = h(phi - psi) + h(2 * psi / r - q * phi) / 2 - h((1 - q / 2) * phi) + h(q * phi) / 2
    return mixing + bonds + (q * phi / 2 * mp.log(4 / (mp.e * k * r * (r - 1))) if k else 0)


def steric(blend, b, psi):
    """N_B f / s by Eq. 19 and the chi term, at backbone fraction b. It has r = 2."""
    s, n_b, p = mp.mpf(blend.stickers), mp.mpf(blend.chain_length), psi / b
    c, d = s * blend.crosslinker_size * psi / (2 * n_b), s * blend.stopper_size * (b - psi) / n_b
    sizes = blend.matrix_length, n_b, blend.crosslinker_size, blend.stopper_size
    share, links = loops(blend, b, p) / p, c / blend.crosslinker_size
    f = sum(h(part) / size for part, size in zip((1 - b - c - d, b, c, d), sizes, strict=True))
    f += blend.chi * (1 - c - d) * (c + d) - h(s * b / n_b - share * links)
    if blend.k:
        f += (h(1 - share) + h(share) + share * mp.log(2 * n_b / (mp.e * s * blend.k))) * links
    return f * n_b / s


def free_energy(blend):
    """The free energy as a function of the backbone fraction and psi."""
    model = phantom if blend.crosslinker_size is None else steric
    return lambda b, psi: model(blend, b, psi)


def digits(*phases):
    """Enough digits that the printed forms, which cancel, still give twenty."""
    return 60 + int(max(abs(phase.logit_phi) + abs(phase.logit_p) for phase in phases) * 1.5)


def coordinates(blend, phase):
    phi, p = (1 / (1 + mp.exp(-mp.mpf(t))) for t in (phase.logit_phi, phase.logit_p))
    b = backbone(blend, phi, p)
    return b, b * p


def potentials(blend, phase):
    """The two chemical potentials and the osmotic pressure, by central differences."""
    with mp.workdps(digits(phase)):
        g, (b, psi) = free_energy(blend), coordinates(blend, phase)
        step = min(psi, b - psi, mp.exp(phase.log_one_minus_phi)) * mp.mpf(10) ** -15
        by_b = (g(b + step, psi) - g(b - step, psi)) / (2 * step)
        by_psi = (g(b, psi + step) - g(b, psi - step)) / (2 * step)
        return [float(mu) for mu in (by_b, by_psi, b * by_b + psi * by_psi - g(b, psi))]
