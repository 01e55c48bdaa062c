mesh:
  box: {element: quad, cells: [4, 4], lower: [0, 0], upper: [3.141592653589793, 3.141592653589793]}
operator:
  degree: 3
model:
  file: chemotaxis.model
boundaries:
  "*": {type: wall}
initial:
  - 2 + 0.9 * cos(x) * cos(y)
  - 2 + 0.3 * cos(x) * cos(y)
