! Calls the evaluator from OpenMP's threads, and prints what caller.c prints.
program caller
  use Box_module
  implicit none
  integer, parameter :: count = 200
  double precision :: points(Box_inputs, count), errors(Box_outputs, count)
  complex(kind(1d0)) :: values(Box_outputs, count)
  integer :: statuses(count), k

  read *, points
  !$omp parallel do num_threads(4)
  do k = 1, count
    if (mod(k, 5) == 1) then
      statuses(k) = Box_evaluate_digits(points(:, k), values(:, k), errors(:, k), 14)
    else
      statuses(k) = Box_evaluate(points(:, k), values(:, k), errors(:, k))
    end if
  end do
  do k = 1, count
    print "(i0, *(es26.17e3))", statuses(k), values(:, k), errors(:, k)
  end do
  if (Box_output_place("M2[0]  ") /= 3 .or. Box_output_place("M2") /= 0) stop 1
  if (Box_output_label(1) /= "M2[-2]" .or. Box_output_label(7) /= "") stop 2
end program
