export { assertCan, assertCannot, assertDenied } from './assertions.ts';
export { assertPermissions, permissionTable } from './table.ts';
