# An isentropic vortex that circles the origin: a steady, exact solution of the Euler equations.
name: vortex

mesh:
  box: {element: tri, cells: [4, 4], lower: [1, 1], upper: [3, 3]}

operator:
  degree: 2
  simplex: omega

model:
  name: euler
  flux: roe
  parameters:
    gamma: 1.4
    # At radius 1 the density is 2, the pressure 1/gamma, and the Mach number this.
    inner_mach: 0.95
    r2: x^2 + y^2
    density: 2 * (1 + (gamma - 1) / 2 * inner_mach^2 * (1 - 1 / r2))^(1 / (gamma - 1))
    swirl: inner_mach / sqrt(2) / r2

exact: &vortex
  - density
  - density * swirl * y
  - -density * swirl * x
  - (density / 2)^gamma / (gamma * (gamma - 1)) + density * swirl^2 * r2 / 2

initial: *vortex

boundaries:
  "*": {type: state, state: *vortex}
