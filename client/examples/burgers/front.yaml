# The viscous front of burgers.yaml, on elements of degree 4.
mesh:
  box: {element: line, cells: [20], lower: [0], upper: [1]}

operator:
  degree: 4

model:
  text: |
    extends diffusion
    flux(u, n) = u^2 / 2 * sum(n)
    wave_speed(u, n) = abs(u) * norm(n)
  parameters: {kappa: 0.03}

exact: &front (1 - tanh((x - 0.25 - t / 2) / (4 * kappa))) / 2
initial: *front

boundaries:
  "*": {type: dirichlet, value: *front}
