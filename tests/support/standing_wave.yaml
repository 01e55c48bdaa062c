# A model that advances all of u, q and w: du/dt = dq/dx, dq/dt = du/dx and dw/dt = u.
# From rest, u = sin x cos t, q = cos x sin t and w = sin x sin t.
mesh:
  box: {element: line, cells: [8], lower: [0], upper: [6.283185307179586]}
  periodic: [[xmin, xmax]]

operator:
  degree: 4

model:
  text: |
    form wave
    state c
    auxiliary integral = 0
    constraint(u) = rate(u.integral) - u.c
    viscous_flux(u, q, n) = -dot(q.c, n)
    parameter tau = 0.5
    output square(u) = u.c^2

initial: sin(x) * cos(t)
exact: sin(x) * cos(t)
