! Several variables at one state.
type(icetables_variable), intent(in) :: variables(:)
real(wp), intent(in) :: state(:)
real(wp), intent(out) :: values(:)
integer, intent(out) :: status
real(wp), intent(out), optional :: gradient(:, :)
logical, intent(in), optional :: clamp
integer, intent(out), optional :: statuses(:)
type(c_variable) :: some(max_variables)
real(c_double) :: given(max_inputs), found(max_variables), slopes(max_inputs*max_variables)
integer(c_int) :: codes(max_variables)
logical :: fits
integer :: done, n, k, m

m = size(state)
fits = size(values) == size(variables) .and. all(variables%c%inputs == m)
if (present(gradient)) fits = fits .and. all(shape(gradient) == [m, size(variables)])
if (present(statuses)) fits = fits .and. size(statuses) == size(variables)
status = merge(ICETABLES_OK, ICETABLES_BAD_ARGUMENT, fits)
if (.not. fits) then
  values = real(no_value(), wp)
  if (present(gradient)) gradient = real(no_value(), wp)
  if (present(statuses)) statuses = status
  return
end if
do done = 0, size(variables) - 1, max_variables
  n = min(max_variables, size(variables) - done)
  given(:m) = state
  some(:n) = variables(done + 1:done + n)%c
  call c_lookup_several(some, int(n, c_int), given, flags_for(wp, clamp), &
                        merge(1_c_int, 0_c_int, present(gradient)), found, slopes, codes)
  do k = 1, n
    if (present(gradient)) then
      if (wp == real32) call narrow(found(k), codes(k), slopes(k*m - m + 1:k*m))
      gradient(:, done + k) = real(slopes(k*m - m + 1:k*m), wp)
    end if
    if (wp == real32) call narrow(found(k), codes(k))
    values(done + k) = real(found(k), wp)
    if (present(statuses)) statuses(done + k) = codes(k)
    if (status == ICETABLES_OK) status = codes(k)
  end do
end do
