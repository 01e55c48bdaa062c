// Saves the smallest meshes of each shape, with periodic sides, in each format: see seeds.py.
Point(1) = {0, 0, 0, 1};
a[] = Extrude{0, 1, 0}{Point{1};};
b[] = Extrude{1, 0, 0}{Curve{a[1]};};
Transfinite Curve{:} = 2;
Transfinite Surface{:};
Periodic Curve{b[0]} = {a[1]} Translate{1, 0, 0};
Physical Curve("left") = {a[1]};
Physical Curve("right") = {b[0]};
Physical Surface(7) = {b[1]};
Physical Surface(9) = {-b[1]};
Mesh 2;
Save "square-1.su2";
SetOrder 2;
versions[] = {22, 22, 41, 41, 40};
For i In {0:4}
    Mesh.MshFileVersion = versions[i] / 10;
    Mesh.Binary = i % 2;
    Save Sprintf("square-%g-%g.msh", versions[i], i % 2);
EndFor

Delete Meshes;
Delete Physicals;
c[] = Extrude{0, 0, 1}{Surface{b[1]};};
Physical Surface("left") = {b[1]};
Physical Surface("right") = {c[0]};
Physical Volume(8) = {c[1]};
Transfinite Curve{:} = 2;
Transfinite Surface{:};
Transfinite Volume{:};
Mesh 3;
Mesh.MshFileVersion = 2.2;
Save "tetrahedra-1.msh";
Save "tetrahedra-1.su2";

Delete Meshes;
Recombine Surface{:};
Mesh 3;
Save "brick-1.su2";
Mesh.SecondOrderIncomplete = 1;
SetOrder 2;
Save "brick-2.msh";
