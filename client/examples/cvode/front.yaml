# A front of the viscous Burgers equation, which travels to the right at speed 1/2.
mesh:
  box: {element: line, cells: [24], lower: [0], upper: [1]}

operator:
  degree: 5

model:
  name: viscous_burgers
  parameters:
    kappa: 0.02

exact: &front (1 - tanh((x - 0.25 - t / 2) / (4 * kappa))) / 2
initial: *front

boundaries:
  "*": {type: dirichlet, value: *front}
