export { belongsTo, defineModels, hasMany, hasOne } from './model/declare.ts';
export { DeclarationError, FieldwardenError, type InputError, NotFoundError, ValidationError } from './model/errors.ts';
export type { Explanation } from './model/types/app-record.ts';
export type { ActingUser, ModelRecord, RuleRecord } from './model/types/declaration.ts';
export type { Logger } from './rules/logger.ts';
export type { Warden } from './store/api-types.ts';
export { PermissionDeniedError } from './store/denial.ts';
export type { Limits } from './store/limits.ts';
export { createWarden } from './store/warden.ts';
