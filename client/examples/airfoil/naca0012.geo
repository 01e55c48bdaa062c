// A NACA 0012 airfoil of chord 1, in triangles of order 3. Make naca0012.msh with:
//
//     gmsh -2 naca0012.geo
//
// The upper half is meshed and then mirrored, so there is no lift at zero incidence.

SetFactory("OpenCASCADE"); // the built-in kernel of Gmsh 4.8 meshes Bezier curves too coarsely

radius = 35;          // of the far field, around mid-chord
nose_size = 0.004;    // edge lengths at the leading edge,
tail_size = 0.006;    // at the trailing edge,
wall_size = 0.022;    // and elsewhere on the wall, where a transonic flow has its shocks
near_growth = 0.2;    // how fast edges grow with the distance from the wall, near it
growth = 0.38;        // and everywhere else

// In s = sqrt(x) the profile with a closed trailing edge is a polynomial of degree 8, with these
// coefficients. A Bezier curve gives it exactly, if its control point i is the sum over k of
// binomial(i, k) / binomial(8, k) times coefficient k.
thickness = 0.12;
profile[] = {0, 0.2969, -0.1260, 0, -0.3516, 0, 0.2843, 0, -0.1036};
For i In {0:7}
  y = 0;
  ratio = 1;
  For k In {0:i}
    y += 5 * thickness * profile[k] * ratio;
    ratio *= (i - k) / (8 - k);
  EndFor
  x = i * (i - 1) / (8 * 7);
  Point(10 + i) = {x, y, 0};
  If (i > 0)
    Point(20 + i) = {x, -y, 0};
  EndIf
EndFor
nose = 10;
tail = 18;
Point(tail) = {1, 0, 0};
Bezier(1) = {nose, 11:17, tail};
Bezier(2) = {nose, 21:27, tail};

Point(1) = {0.5, 0, 0};
Point(2) = {0.5 + radius, 0, 0};
Point(3) = {0.5, radius, 0};
Point(4) = {0.5 - radius, 0, 0};
Point(5) = {0.5, -radius, 0};
Circle(3) = {2, 1, 3};
Circle(4) = {3, 1, 4};
Circle(5) = {2, 1, 5};
Circle(6) = {5, 1, 4};
Line(7) = {4, nose};
Line(8) = {tail, 2};

Curve Loop(1) = {1, 8, 3, 4, 7};
Curve Loop(2) = {2, 8, 5, 6, 7};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Periodic Surface{2} = {1} Affine{1, 0, 0, 0,  0, -1, 0, 0,  0, 0, 1, 0,  0, 0, 0, 1};

Physical Curve("airfoil") = {1, 2};
Physical Curve("farfield") = {3:6};
Physical Surface("fluid") = {1, 2};

from_chord = "Sqrt(Max(0, Abs(x - 0.5) - 0.5)^2 + y^2)";
Field[1] = MathEval;
Field[1].F = Sprintf(StrCat("%g + %g * ", from_chord, " + %g * Max(0, ", from_chord, " - 0.5)"),
                     wall_size, near_growth, growth - near_growth);
Field[2] = MathEval;
Field[2].F = Sprintf("%g + %g * Sqrt(x^2 + y^2)", nose_size, growth);
Field[3] = MathEval;
Field[3].F = Sprintf("%g + %g * Sqrt((x - 1)^2 + y^2)", tail_size, growth);
Field[4] = Min;
Field[4].FieldsList = {1, 2, 3};
Background Field = 4;

Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.Smoothing = 10;
Mesh.ElementOrder = 3;
Mesh.MshFileVersion = 4.1;
