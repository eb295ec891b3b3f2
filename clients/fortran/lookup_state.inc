! One variable at one state.
type(icetables_variable), intent(in) :: variable
real(wp), intent(in) :: state(:)
real(wp), intent(out) :: value
integer, intent(out) :: status
real(wp), intent(out), optional :: gradient(:)
logical, intent(in), optional :: clamp
real(c_double) :: given(max_inputs), found(1), slopes(max_inputs)
integer(c_int) :: code(1)
integer :: k

code = ICETABLES_BAD_ARGUMENT
found = nan
if (size(state) == variable%c%inputs) then
  do k = 1, max_inputs ! A loop to size(state) would become a call of memcpy.
    if (k > size(state)) exit
    given(k) = state(k)
  end do
  if (.not. present(gradient)) then
    call c_lookup(variable%c, given, flags_for(wp, clamp), found(1), code(1))
  else if (size(gradient) == size(state)) then
    call c_lookup_several([variable%c], 1_c_int, given, flags_for(wp, clamp), 1_c_int, found, &
                          slopes, code)
    if (wp == real32) call narrow(found(1), code(1), slopes(:size(state)))
  end if
end if
if (wp == real32) call narrow(found(1), code(1))
value = real(found(1), wp)
status = code(1)
if (.not. present(gradient)) return
if (status == ICETABLES_OK) then
  gradient = real(slopes(:size(state)), wp)
else
  gradient = real(no_value(), wp)
end if
