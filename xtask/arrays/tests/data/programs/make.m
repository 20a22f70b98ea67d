% Writes the files octave_* into the current folder.
save_header_format_string("# Created by Octave");
function put(name, text)
  file = fopen(name, "w");
  fputs(file, text);
  fclose(file);
end

[col, row] = meshgrid(1:9, 1:5);
A = (mod(7 * row + 11 * col, 23) - 11) / 8 + 1 / 16;
put("octave_display.txt", evalc("A"));
put("octave_mat2str.txt", mat2str(A));
save -ascii octave_ascii.txt A
save octave_one.mat A
save -zip octave_one_zip.mat A
save -hdf5 octave_one.h5 A

large = 1000 * A + 0.25;
fixed_point_format(true);
put("scaled_octave_display.txt", evalc("large"));
fixed_point_format(false);

Problem.name = "a test";
Problem.A = A;
Problem.notes = {1, [2 3]};
Problem.aux.sparse = sparse([1 3], [2 1], [5 -2], 3, 4);
other = [1 2; 3 4];
save structure_text.mat Problem other
save -v6 structure_v6.mat Problem other
save -v7 structure_v7.mat Problem other
save -v7 structure_alone.mat Problem

diagonal = eye(2, 3);
permutation = eye(3)(:, [2 3 1]);
range = 0:0.5:2;
bytes = uint8([1 2 3; 4 5 6]);
cube = reshape(1:12, 2, 3, 2);
flags = [true false; true true];
single_complex = single([1+2i 3; 4 5i]);
sparse_complex = sparse(2, 1, 1-2i, 2, 2);
scalar = 7;
save types_text.mat diagonal permutation range bytes cube flags single_complex sparse_complex scalar

save -binary refused_octave_binary.mat A
put("refused_octave_sparse.txt", evalc("Problem.aux.sparse"));
