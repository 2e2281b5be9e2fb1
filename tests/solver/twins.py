"""Each compiled kernel of the equations in plain NumPy, shaped like its formula."""

import numpy as np
from numpy.polynomial import Legendre
from scipy.interpolate import BarycentricInterpolator
from scipy.special import factorial, lpmv

# The grid


def polar_map(x, k):
    """tan(θ/2) shrinks by k."""
    return np.cos(2 * np.arctan(k * np.tan(np.arccos(x) / 2)))


def dx_dmu(x, mu):
    return (1 - x**2) / (1 - mu**2)


def sigma_operators(xi, weights, gradient, stiffness, lam1, lam2):
    sigma = np.where(xi < 0, lam2, lam1) * xi
    mass = lam1 * weights[0] + lam2 * weights[1]
    second = -stiffness[0] / lam1 - stiffness[1] / lam2
    return sigma, mass, np.array([gradient, second]) / mass[:, None]


def resample(modes, nodes, barycentric, focus, k, points):
    v, slope = (1 - polar_map(points, k)) / 2, focus**2
    u = (np.sqrt(slope**2 + 4 * (1 - slope) * v) - slope) / (2 * (1 - slope))
    t = 1 - 2 * u
    return [
        BarycentricInterpolator(nodes, mode / (1 - nodes**2) ** (m % 2 / 2))(t)
        * (1 - t**2) ** (m % 2 / 2)
        for m, mode in enumerate(modes)
    ]


def associated(mu, orders, degrees):
    k, n = np.ogrid[:orders, :degrees]
    norm = np.sqrt((n + 0.5) * factorial(n - k) / factorial(n + k)) * (-1.0) ** k
    return norm[..., None] * np.nan_to_num(lpmv(k[..., None], n[..., None], mu))


# The flow on the axis


def forcing(stress_x, k, a, lam, mu, matrix):
    stress_mu = stress_x * dx_dmu(polar_map(mu, 1 / k), mu)
    return -(a**2) * stress_mu / np.sqrt(np.cosh(lam) - mu) @ matrix


def exponentials(n, sigma, lam1, lam2, derivative=0):
    """The four solutions that A, B, C and D multiply."""
    rates = np.array([n - 0.5, n + 1.5, 0.5 - n, -n - 1.5])
    return rates**derivative * np.exp(rates * (sigma - np.array([lam1, lam1, -lam2, -lam2])))


def responses(f1, f2, a, lam1, lam2, eta, no_slip):
    flows, forces = [], np.zeros((2, 3))
    for n in range(1, f1.size + 1):
        p, q, beta = n - 0.5, n + 1.5, eta * (2 * n + 1)
        upper, lower = (
            [exponentials(n, s, lam1, lam2, d) for d in range(3)] for s in (lam1, -lam2)
        )
        other = lower[1] if no_slip else lower[2] - beta * lower[1]
        matrix = [upper[0], upper[2] + beta * upper[1], lower[0], other]
        right = np.zeros((4, 3))
        for body, lam in enumerate((lam1, lam2)):
            rates = np.array([-p, -q])
            rigid = a**2 / np.sqrt(8) * np.exp(rates * lam) / [p, -q]
            right[2 * body : 2 * body + 2, body] = rigid.sum(), rigid @ (rates**2 + beta * rates)
        right[1, 2], right[3, 2] = f1[n - 1], -f2[n - 1]
        flows.append(flow := np.linalg.solve(matrix, right))
        at_infinity = exponentials(n, 0.0, lam1, lam2)[:, None] * flow
        forces -= np.sqrt(32) * np.pi / a * n * (n + 1) * at_infinity.reshape(2, 2, 3).sum(axis=1)
    return np.transpose(flows, (2, 1, 0)), -forces[:, :2], forces[:, 2]


def superpose(flows, v1, v2):
    return v1 * flows[0] + v2 * flows[1] + flows[2]


def radial_modes(flow, sigma, lam1, lam2):
    return [
        [
            [exponentials(n + 1, s, lam1, lam2, d) @ own for s in sigma]
            for n, own in enumerate(flow.T)
        ]
        for d in range(2)
    ]


def velocity(flow, sigma, mu, a, lam1, lam2):
    """dσ/dt = Γ³ψ_μ/a³ and dμ/dt = −Γ³ψ_σ/a³, with the derivatives by a complex step."""

    def psi(sigma, mu):
        u = np.array(radial_modes(flow, sigma, lam1, lam2)[0])
        shapes = [(1 - mu**2) * Legendre.basis(n + 1).deriv()(mu) for n in range(len(u))]
        return (np.cosh(sigma)[:, None] - mu) ** -1.5 * (u.T @ shapes)

    psi_mu, psi_sigma = psi(sigma, mu + 1e-20j).imag / 1e-20, psi(sigma + 1e-20j, mu).imag / 1e-20
    return ((np.cosh(sigma)[:, None] - mu) / a) ** 3 * np.array([psi_mu, -psi_sigma])


# Transport on the axis


def subtract_frame_motion(fluid, sigma, mu, a, lam1, lam2, v1, v2):
    """A point that is fixed in the laboratory drifts through (ξ, μ), as the two spheres move."""
    radius, gamma = a / np.sinh(lam2), np.cosh(sigma)[:, None] - mu
    rho, z = a * np.sqrt(1 - mu**2) / gamma, a * np.sinh(sigma)[:, None] / gamma

    def coordinates(time):
        upper, lower = np.sqrt(a**2 + 1) + v1 * time, -np.sqrt(a**2 + radius**2) + v2 * time
        height = ((upper - lower) ** 2 + 1 - radius**2) / (2 * (upper - lower))
        focus, above_plane = np.sqrt(height**2 - 1), z - (upper - height)
        near, far = (np.sqrt(rho**2 + (above_plane - side * focus) ** 2) for side in (1, -1))
        lam = np.arcsinh(np.where(sigma < 0, focus / radius, focus))[:, None]
        xi = np.log(far / near) / lam
        return xi * lam.real, (rho**2 + above_plane**2 - focus**2) / (near * far), focus

    sigma_rate, mu_rate, a_rate = (value.imag / 1e-20 for value in coordinates(1e-20j))
    fluid += [sigma_rate, mu_rate]
    return a_rate


def terms(w, sigma, mass, x, mu, a, squeeze_rate, pe, flux, flux_2):
    """Of ∂c/∂t = Γ³/(a² Pe) [(c_σ/Γ)_σ + ((1 − μ²) c_μ/Γ)_μ] − w·∇c, on nodes that move in μ."""
    gamma, stretch = np.cosh(sigma)[:, None] - mu, dx_dmu(x, mu)
    diffusivity = gamma**2 / (a**2 * pe)
    drift_sigma = -w[0] - diffusivity * np.sinh(sigma)[:, None] / gamma
    drift_mu = -w[1] + (1 - mu**2) * (diffusivity / gamma - squeeze_rate)
    emitted = np.zeros(sigma.size)
    emitted[[-1, 0]] = flux, flux_2
    source = diffusivity * a / gamma * (emitted / mass)[:, None]
    return diffusivity, diffusivity * stretch, drift_sigma, drift_mu * stretch, source


def solute_rate(term, c, d_sigma, d_x, legendre_x):
    diffuse_sigma, diffuse_x, drift_sigma, drift_x, source = term
    diffusion = diffuse_sigma * (d_sigma[1] @ c) + diffuse_x * (c @ legendre_x)
    return diffusion + drift_sigma * (d_sigma[0] @ c) + drift_x * (c @ d_x) + source


def solve_blocks(lower, centre, upper, polar, rhs):
    rows, points = rhs.shape
    neighbours = np.diag(lower[1:], -1) + np.diag(upper[:-1], 1)
    matrix = np.kron(neighbours, np.eye(points)) + np.kron(np.eye(rows), polar)
    return np.linalg.solve(matrix + np.diag(centre.ravel()), rhs.ravel()).reshape(rhs.shape)


# The flow off the axis


def lagrange(place):
    return BarycentricInterpolator(np.arange(6), np.eye(6))(place)


def superpose_table(flows, weights, loads):
    return np.einsum("k,kmdlc,mdl->mc", weights, flows, loads)


def harmonics(flow, sigma, shapes, lam1, lam2):
    """Σₙ [Aₙ e^((n+½)(σ−λ₁)) + Bₙ e^(−(n+½)(σ+λ₂))] Pₙᵏ(μ), for each of P, W, U and V."""
    rate = np.arange(flow.shape[1])[:, None] + 0.5
    radial = np.array([np.exp(rate * (sigma - lam1)), np.exp(-rate * (sigma + lam2))])
    p, w, u, v = np.pad(flow, [(1, 2), (0, 0), (0, 0), (0, 0)]).transpose(2, 0, 1, 3)
    by_order = np.array([p[1:-1], w[1:-1], u[:-2], v[2:]])  # U has k = m + 1, and V has m − 1.
    sums = np.einsum("hkne,ens,knp->khsp", by_order, radial, shapes)
    return sums.reshape(len(shapes), -1, shapes.shape[2])


def velocity_of_modes(parts, sigma, mu, a, slide, turn):
    p, w, u, v = parts.reshape(len(parts), 4, sigma.size, mu.size).transpose(1, 0, 2, 3)
    p, w, u, v = p[:-1], w[:-1], u[1:], np.concatenate([u[1:2], v[:-2]])  # At m = 0, V is U.
    cosh, sinh, sine = np.cosh(sigma)[:, None], np.sinh(sigma)[:, None], np.sqrt(1 - mu**2)
    gamma = cosh - mu
    rho, z = a * sine / gamma, a * sinh / gamma - np.hypot(a, 1)
    u_rho, u_phi, u_z = np.sqrt(gamma) * [rho * p / 2 + u + v, u - v, z * p / 2 + w]
    u_rho[1] -= slide + turn * z
    u_phi[1] += slide + turn * z
    u_z[1] += turn * rho
    d_sigma = ((1 - mu * cosh) * u_z - sinh * sine * u_rho) / a
    d_mu = sine * ((1 - mu * cosh) * u_rho + sinh * sine * u_z) / a
    return np.reshape([d_sigma, d_mu, u_phi / rho], (3, len(p), -1))


# Transport off the axis


def losses(sigma, x, mu, stretch, a, pe, speed, reach, second, turn):
    gamma = np.cosh(sigma)[:, None] - mu
    rho, z = a * np.sqrt(1 - mu**2) / gamma, a * np.sinh(sigma)[:, None] / gamma - np.hypot(a, 1)
    distance = np.minimum(np.hypot(rho, z), np.hypot(rho, z + second))
    s, stream = distance / reach, np.hypot(speed, turn * distance)
    radian = a / gamma * stretch / np.sqrt(dx_dmu(x, mu))  # its length, in the angle of t
    absorbed = speed / reach * s**6 / (1 + s**7 / 8)
    return np.reshape([1 / (pe * rho**2), absorbed, stream / rho, stream / radian], (4, -1))


def decay_rates(loss, damping):
    azimuthal, absorbed, damped, _ = loss
    return np.outer(np.arange(damping.size) ** 2, azimuthal) + absorbed + np.outer(damping, damped)


def diffuse(c, term, loss, decay, d_sigma, d_polar):
    d_x, legendre_x, damping = d_polar[np.arange(len(c)) % 2].transpose(1, 0, 2, 3)
    diffuse_sigma, diffuse_x, _, _, source = term
    rate = diffuse_sigma * (d_sigma[1] @ c) + diffuse_x * (c @ legendre_x)
    rate -= decay.reshape(c.shape) * c + loss[3].reshape(c.shape[1:]) * (c @ damping)
    rate[0] += source
    return rate.reshape(len(c), -1), np.reshape([d_sigma[0] @ c, c @ d_x], (2, len(c), -1))


def relative_to_the_nodes(w, term, x, mu):
    _, _, drift_sigma, drift_x, _ = term
    w[1] *= np.tile(dx_dmu(x, mu), len(drift_x))
    w[0, 0], w[1, 0] = -drift_sigma.ravel(), -drift_x.ravel()


def dot(w_sigma, w_x, w_phi, c_sigma, c_x, c_phi):
    return w_sigma * c_sigma + w_x * c_x + w_phi * c_phi
