! Several variables at many states.
type(icetables_variable), intent(in) :: variables(:)
real(wp), intent(in) :: states(:, :)
real(wp), intent(out) :: values(:, :)
integer, intent(out) :: status
real(wp), intent(out), optional :: gradient(:, :, :)
logical, intent(in), optional :: clamp
integer, intent(out), optional :: statuses(:, :)
type(batch) :: b
logical :: fits
integer :: first, last, done, n, k, m

m = size(states, 2)
fits = all(shape(values) == [size(states, 1), size(variables)]) .and. all(variables%c%inputs == m)
if (present(gradient)) fits = fits .and. all(shape(gradient) == [shape(states), size(variables)])
if (present(statuses)) fits = fits .and. all(shape(statuses) == shape(values))
status = merge(ICETABLES_OK, ICETABLES_BAD_ARGUMENT, fits)
if (.not. fits) then
  values = real(no_value(), wp)
  if (present(gradient)) gradient = real(no_value(), wp)
  if (present(statuses)) statuses = status
  return
end if
do first = 1, size(states, 1), rows
  last = min(first + rows - 1, size(states, 1))
  b%n = last - first + 1
  do done = 0, size(variables) - 1, max_variables
    n = min(max_variables, size(variables) - done)
    b%states(:b%n, :m) = states(first:last, :)
    call look_up_batch(variables(done + 1:done + n), flags_for(wp, clamp), present(gradient), b, &
                       status)
    values(first:last, done + 1:done + n) = real(b%values(:b%n, :n), wp)
    if (present(statuses)) statuses(first:last, done + 1:done + n) = b%codes(:b%n, :n)
    do k = 1, merge(n, 0, present(gradient))
      gradient(first:last, :, done + k) = real(b%slopes(:b%n, k*m - m + 1:k*m), wp)
    end do
  end do
end do
